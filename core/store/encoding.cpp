#include "core/store/encoding.hpp"

#include <string>

#include "core/record/packing.hpp"

namespace weir::store {

void ValueWriter::reserve(std::size_t bytes) {
  if (bytes + kValuePaddingBytes <= buffer_.size()) return;
  buffer_.reserve(bytes + kValuePaddingBytes);
  buffer_.resize(bytes + kValuePaddingBytes);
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
    default: return {};
  }
}

}  // namespace weir::store
