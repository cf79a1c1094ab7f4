#pragma once

// How the store keeps values: a tag byte, then what the tag calls for. Unlike `pack`, it is inline
// and trusts what it reads, so bytes that were saved are checked once, as they are loaded.

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <vector>

#include <boost/core/noinit_adaptor.hpp>

#include "core/base/bytes.hpp"
#include "core/record/arena.hpp"
#include "core/record/value.hpp"

namespace weir::store {

static_assert(std::endian::native == std::endian::little, "an integer is cut to its low bytes");

/// A byte below `LongText` is the length of the text that follows. These codes are saved.
enum class ValueTag : std::uint8_t {
  LongText = 232,
  Null = 233,
  False = 234,
  True = 235,
  Real = 236,
  Time = 237,
  Packed = 238,
  Repeat = 239,       ///< In a column: the value before, again.
  Gap = 240,          ///< In a column: some rows lack the field.
  Excerpt = 241,      ///< In a column: a part of the chunk's lines, placed by 32 bits.
  LongExcerpt = 242,  ///< The same, with 32 bits for the offset and 32 for the length.
  Integer = 247,      ///< Plus the number of bytes that follow, from 0 to 8.
};

/// An `Excerpt` has its length in this many low bits, and its offset above them.
inline constexpr unsigned kExcerptLengthBits = 10;

/// Integers move eight bytes at a time, so this many spare bytes must follow the last value.
inline constexpr std::size_t kValuePaddingBytes = 8;

/// Catches `_time` and `_peer`, which whole batches share, without comparing any text.
inline bool is_repeat(const Value& a, const Value& b) {
  if (a.type() != b.type()) return false;
  if (a.is(Type::Time)) return a.as_time() == b.as_time();
  return a.is(Type::Text) && a.as_text().data() == b.as_text().data() &&
         a.as_text().size() == b.as_text().size();
}

/// Writes into room that has been made already. Held in a local, it stays in a register.
struct ValueCursor {
  /// The most that any of these calls writes.
  static constexpr std::size_t kMostBytes = 9;

  template <typename T>
  void put_plain(T plain) {
    std::memcpy(next, &plain, sizeof plain);
    next += sizeof plain;
  }
  template <typename T>
  void put_tagged(ValueTag tag, T plain) {
    put_plain(tag);
    put_plain(plain);
  }
  void put_excerpt(std::size_t offset, std::size_t size) {
    if ((size >> kExcerptLengthBits | offset >> (32 - kExcerptLengthBits)) == 0) [[likely]] {
      put_tagged(ValueTag::Excerpt,
                 static_cast<std::uint32_t>(offset << kExcerptLengthBits | size));
    } else {
      put_tagged(ValueTag::LongExcerpt, std::uint64_t{size} << 32U | offset);
    }
  }
  void put_number(const Value& number) {
    if (number.is(Type::Real)) {
      put_tagged(ValueTag::Real, number.as_real());
      return;
    }
    const std::int64_t whole = number.as_integer();
    const auto zigzag =
        (static_cast<std::uint64_t>(whole) << 1U) ^ static_cast<std::uint64_t>(whole >> 63U);
    const auto width = static_cast<std::size_t>(71 - std::countl_zero(zigzag)) / 8;
    put_tagged(static_cast<ValueTag>(static_cast<std::size_t>(ValueTag::Integer) + width), zigzag);
    next -= sizeof zigzag - width;
  }

  char* next;
};

/// A growing run of values.
class ValueWriter {
 public:
  void put(const Value& value) {
    if (value.is(Type::Text) && value.as_text().size() < kShortTextBytes) {
      put_plain(static_cast<std::uint8_t>(value.as_text().size()));
      put_bytes(value.as_text());
    } else if (value.is_number()) {
      ValueCursor out = open(ValueCursor::kMostBytes);
      out.put_number(value);
      close(out);
    } else {
      put_uncommon(value);
    }
  }
  template <typename T>
  void put_plain(T plain) {
    put_bytes({reinterpret_cast<const char*>(&plain), sizeof plain});
  }
  template <typename T>
  void put_tagged(ValueTag tag, T plain) {
    put_plain(tag);
    put_plain(plain);
  }
  void put_bytes(std::string_view bytes) {
    size_ += bytes.copy(open(bytes.size()).next, bytes.size());
  }

  /// Makes room for that many more bytes. `close` keeps those that the cursor has passed.
  ValueCursor open(std::size_t bytes) {
    const std::size_t end = size_ + bytes;
    if (end + kValuePaddingBytes > buffer_.size()) [[unlikely]]
      reserve(end + end / 2);
    return {buffer_.data() + size_};
  }
  void close(ValueCursor cursor) { size_ = cursor.next - buffer_.data(); }

  /// Makes room for exactly that many bytes in all, unless there is room already.
  void reserve(std::size_t bytes);
  void clear() { size_ = 0; }

  std::string_view bytes() const { return {buffer_.data(), size_}; }
  std::size_t size() const { return size_; }
  std::size_t memory() const { return buffer_.capacity(); }

 private:
  static constexpr auto kShortTextBytes = static_cast<std::size_t>(ValueTag::LongText);

  void put_uncommon(Value value);

  std::vector<char, boost::noinit_adaptor<std::allocator<char>>> buffer_;
  std::size_t size_ = 0;
};

/// Reads what a ValueWriter holds. Text points into those bytes, or into the `lines` that excerpts
/// are taken from; lists live in the arena.
class ValueReader {
 public:
  ValueReader(std::string_view bytes, Arena& arena, std::string_view lines = {})
      : next_(bytes.data()), end_(bytes.data() + bytes.size()), lines_(lines), arena_(&arena) {}

  bool done() const { return next_ == end_; }

  /// Passes over the tag if it comes next.
  bool take(ValueTag tag) {
    if (static_cast<ValueTag>(*next_) != tag) return false;
    ++next_;
    return true;
  }
  template <typename T>
  T plain() {
    T result;
    std::memcpy(&result, next_, sizeof result);
    next_ += sizeof result;
    return result;
  }
  Value value() {
    const auto tag = plain<ValueTag>();
    if (tag == ValueTag::Excerpt) {
      const auto place = plain<std::uint32_t>();
      return excerpt(place >> kExcerptLengthBits, place % (1U << kExcerptLengthBits));
    }
    if (tag < ValueTag::LongText) return Value::text(bytes(static_cast<std::size_t>(tag)));
    if (tag >= ValueTag::Integer) {
      return integer(static_cast<unsigned>(tag) - static_cast<unsigned>(ValueTag::Integer));
    }
    return tag == ValueTag::Real ? Value::real(plain<double>()) : uncommon(tag);
  }

  // For bytes that were saved. These throw an Error rather than read out of bounds.
  template <typename T>
  T checked_plain() {
    ByteReader::require(sizeof(T) <= static_cast<std::size_t>(end_ - next_));
    return plain<T>();
  }
  Value checked_value();

 private:
  Value excerpt(std::size_t offset, std::size_t size) const {
    return Value::text({lines_.data() + offset, size});
  }
  std::string_view bytes(std::size_t size) {
    next_ += size;
    return {next_ - size, size};
  }
  Value integer(unsigned width) {
    std::uint64_t zigzag = 0;
    std::memcpy(&zigzag, next_, sizeof zigzag);
    next_ += width;
    // In two steps, because a shift by all 64 bits is undefined.
    zigzag &= ~(~0ULL << (4 * width) << (4 * width));
    return Value::integer(static_cast<std::int64_t>((zigzag >> 1U) ^ (0 - (zigzag & 1U))));
  }
  Value uncommon(ValueTag tag);

  const char* next_;
  const char* end_;
  std::string_view lines_;
  Arena* arena_;
};

}  // namespace weir::store
