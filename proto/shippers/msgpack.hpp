#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "proto/shippers/entry_writer.hpp"

// MessagePack, read in place. The libraries either build a tree as large as a frame claims to be,
// or cannot carry on where a frame's bytes ran out.

namespace weir::proto {

/// One value, less the items of an array or a map, which follow it.
struct Packed {
  enum class Kind : std::uint8_t {
    Nil,
    Boolean,
    Unsigned,
    Signed,
    Float,
    Double,
    Text,  ///< `str` or `bin`, which Fluentd does not tell apart.
    Extension,
    Array,
    Map,
  };

  Kind kind = Kind::Nil;
  /// A number's bits, the items of an array, or the pairs of a map.
  std::uint64_t bits = 0;
  /// A text, or an extension's type and then its data.
  std::string_view bytes{};

  bool is(Kind wanted) const { return kind == wanted; }
  /// The time that a number of seconds or Fluent's EventTime stands for, if it is one of those.
  std::optional<Instant> as_time() const;
};

/// Reads values off the front of some bytes. Throws `BadRequest` if they are damaged or run out.
class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes = {}) : rest_(bytes) {}

  bool is_done() const { return rest_.empty(); }
  Packed read();
  Packed peek() const { return Unpacker(rest_).read(); }
  /// The bytes of the next value, with all that it holds.
  std::string_view take();

  /// Writes the next value as JSON.
  void write_value(EntryWriter& out);
  /// Writes the next value as a name.
  void write_key(EntryWriter& out);

 private:
  std::string_view rest_;
};

/// Finds where a value ends, in bytes that grow between calls, looking at each only once.
class PackedEnd {
 public:
  /// Whether the value that the bytes start with is all there. Throws `BadRequest` if it is
  /// damaged.
  bool find(std::string_view bytes);
  /// Its size once it is all there, and until then the least that it can be.
  std::size_t size() const { return offset_ + values_to_come_; }

 private:
  std::size_t offset_ = 0;
  std::size_t values_to_come_ = 1;
};

/// Appends a `str`.
void pack_text(std::string& out, std::string_view text);

}  // namespace weir::proto
