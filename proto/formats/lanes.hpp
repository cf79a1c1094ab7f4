#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "core/record/value.hpp"

namespace weir::proto {

/// What may stand between two fixed parts of a line. Each is narrower than what its format allows:
/// none takes an escape, a control character or bytes that are not UTF-8.
enum class Token : std::uint8_t {
  Nothing,
  Json,
  /// A JSON value that `auto` would not open as a record of its own.
  JsonProse,
  /// A logfmt value that is not in single quotes.
  PairValue,
  /// One that shows its line to be logfmt, with no commas between the pairs.
  FirstPairValue,
  // The parts of an access line.
  Address,
  User,
  Stamp,
  Method,
  Path,
  Query,
  Protocol,
  Count,
  Quoted,
  Rest,
  // The parts of an RFC 5424 header. The first stays where it is, for the second to read the same.
  Facility,
  Severity,
  IsoStamp,
  HeaderWord,
  /// All that is left, as text. It too stays where it is.
  Message,
};

/// A place in each of several padded lines. They all take one step before any takes the next, so
/// that the processor works on many at once, and each step's branches go the same way every time.
/// A line that does not fit a step drops out.
class Lanes {
 public:
  static constexpr std::size_t kMost = 64;
  using Values = std::array<Value, kMost>;

  /// At most `kMost`, which must outlive it.
  explicit Lanes(std::span<const std::string_view> lines);

  /// Passes over `lead`, which has no newline, and then a token, whose value goes to `out` if that
  /// is not null.
  void step(std::string_view lead, Token token, Values* out);
  void move(std::size_t lane, const char* to) { places_[lane] = to; }
  void drop(std::size_t lane);

  /// Whether the line has fitted every step, and has no more to it.
  bool is_done(std::size_t lane) const { return places_[lane] == lines_[lane].end(); }

 private:
  template <auto Read>
  void step(std::string_view lead, Values* out);
  void peek_at_rest(Values& out) const;

  std::span<const std::string_view> lines_;
  std::array<const char*, kMost> places_;
};

}  // namespace weir::proto
