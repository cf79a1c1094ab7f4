#include "core/store/encoding.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "core/record/packing.hpp"

namespace weir::store {

void ValueWriter::reserve(std::size_t bytes) {
  if (bytes + kValuePaddingBytes <= buffer_.size()) return;
  decltype(buffer_) larger(bytes + kValuePaddingBytes);
  std::copy_n(buffer_.data(), size_, larger.data());
  buffer_ = std::move(larger);
}

void ValueWriter::put_uncommon(Value value) {
  const auto put_sized = [this](ValueTag tag, std::string_view bytes) {
    put_tagged(tag, static_cast<std::uint32_t>(bytes.size()));
    put_bytes(bytes);
  };
  switch (value.type()) {
    case Type::Null: put_plain(ValueTag::Null); break;
    case Type::Boolean: put_plain(value.as_boolean() ? ValueTag::True : ValueTag::False); break;
    case Type::Time: put_tagged(ValueTag::Time, epoch_ms(value.as_time())); break;
    case Type::Text: put_sized(ValueTag::LongText, value.as_text()); break;
    default: {
      std::string packed;
      pack(packed, value);
      put_sized(ValueTag::Packed, packed);
    }
  }
}

Value ValueReader::uncommon(ValueTag tag) {
  switch (tag) {
    case ValueTag::False: return Value::boolean(false);
    case ValueTag::True: return Value::boolean(true);
    case ValueTag::Time: return Value::time(instant_at(plain<std::int64_t>()));
    case ValueTag::LongText: return Value::text(bytes(plain<std::uint32_t>()));
    case ValueTag::Packed: {
      std::string_view packed = bytes(plain<std::uint32_t>());
      return unpack(packed, *arena_);
    }
    case ValueTag::LongExcerpt: {
      const auto offset = plain<std::uint32_t>();
      return excerpt(offset, plain<std::uint32_t>());
    }
    default: return {};
  }
}

Value ValueReader::checked_value() {
  ValueReader ahead = *this;
  const auto tag = ahead.checked_plain<ValueTag>();
  std::size_t follows = 0;
  std::size_t excerpt_end = 0;
  switch (tag) {
    case ValueTag::Null:
    case ValueTag::False:
    case ValueTag::True: break;
    case ValueTag::Real:
    case ValueTag::Time: follows = sizeof(std::int64_t); break;
    case ValueTag::LongText:
    case ValueTag::Packed: follows = ahead.checked_plain<std::uint32_t>(); break;
    case ValueTag::Excerpt: {
      const auto place = ahead.checked_plain<std::uint32_t>();
      excerpt_end = (place >> kExcerptLengthBits) + place % (1U << kExcerptLengthBits);
      break;
    }
    case ValueTag::LongExcerpt: {
      const auto place = ahead.checked_plain<std::uint64_t>();
      excerpt_end = (place >> 32U) + (place & UINT32_MAX);
      break;
    }
    default:
      ByteReader::require(tag < ValueTag::LongText || tag >= ValueTag::Integer);
      follows = static_cast<std::size_t>(tag) % static_cast<std::size_t>(ValueTag::Integer);
  }
  ByteReader::require(follows <= static_cast<std::size_t>(end_ - ahead.next_) &&
                      excerpt_end <= lines_.size());
  return value();
}

}  // namespace weir::store
