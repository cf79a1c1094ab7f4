#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "core/base/time.hpp"
#include "core/record/value.hpp"
#include "proto/shippers/entries.hpp"

namespace weir::proto {

/// Writes the entries of one frame or request as JSON objects. Members that are written outside
/// `entry` start every entry that follows. Where a name comes twice, the later value is the
/// field's.
///
/// Whatever would pass a limit throws `Limit`.
class EntryWriter {
 public:
  /// A frame's entries may together take this many times the limit on a frame. Without a bound,
  /// large shared members before many empty entries would make terabytes of one request.
  static constexpr std::size_t kMostGrowth = 8;

  explicit EntryWriter(const ShipperLimits& limits) : limits_(limits) {}

  /// Adds to `out` the object whose members `write` writes, or counts it if that throws an Error.
  template <typename Write>
  void entry(Entries& out, Write write) {
    const std::size_t shared = mark();
    if (spent_bytes_ / kMostGrowth >= limits_.frame_bytes) {
      skip(out, ErrorCode::Limit);
      return;
    }
    try {
      write();
      emit(out);
    } catch (const Error& error) {
      skip(out, error.code());
    }
    rewind(shared);
  }

  /// A place to come back to, which must be between two members of the entry itself.
  std::size_t mark() const { return json_.size(); }
  void rewind(std::size_t mark);
  /// Starts on another frame.
  void reset();
  /// Whether that many bytes more would leave the entry within its limit.
  bool has_room(std::size_t bytes) const { return mark() + bytes < limits_.record.line_bytes; }
  std::size_t held_bytes() const { return json_.size(); }

  EntryWriter& key(std::string_view name);
  /// The same for a name as it stood between the quotes of a JSON string.
  EntryWriter& escaped_key(std::string_view name);

  void text(std::string_view bytes);
  void value(Value value);
  void time(Instant time) { value(Value::time(time)); }
  /// Something that is JSON already, or at worst fails to parse as it.
  void raw(std::string_view json);
  void open(char bracket);
  void close(char bracket);
  /// Copies the members of a JSON object. Throws `BadRequest` if it is none.
  void members(std::string_view object);

 private:
  void begin_value(std::size_t bytes);
  void emit(Entries& out);
  void skip(Entries& out, ErrorCode why);

  ShipperLimits limits_;
  std::string json_ = "{";
  std::size_t depth_ = 1;
  std::size_t spent_bytes_ = 0;
};

/// The field for a label or attribute: its own name, unless that would hide the entry's text or
/// time.
constexpr std::string_view label_field(std::string_view name) {
  if (name == "message") return "label.message";
  return name == "time" ? "label.time" : name;
}

/// Throws `BadRequest`.
[[noreturn]] void throw_malformed(std::string_view why);

}  // namespace weir::proto
