#include "core/store/cells.hpp"

#include <string>

#include "core/record/packing.hpp"

namespace weir {

void CellWriter::reserve(std::size_t bytes) {
  if (bytes + kCellPaddingBytes <= buffer_.size()) return;
  buffer_.reserve(bytes + kCellPaddingBytes);
  buffer_.resize(bytes + kCellPaddingBytes);
}

void CellWriter::put_uncommon(Value value) {
  const auto put_sized = [this](CellTag tag, std::string_view bytes) {
    put_tagged(tag, static_cast<std::uint32_t>(bytes.size()));
    put_bytes(bytes);
  };
  switch (value.type()) {
    case Type::Null: put_plain(CellTag::Null); break;
    case Type::Boolean: put_plain(value.as_boolean() ? CellTag::True : CellTag::False); break;
    case Type::Time: put_tagged(CellTag::Time, epoch_ms(value.as_time())); break;
    case Type::Text: put_sized(CellTag::LongText, value.as_text()); break;
    default: {
      std::string packed;
      pack(packed, value);
      put_sized(CellTag::Packed, packed);
    }
  }
}

Value CellReader::uncommon(CellTag tag) {
  switch (tag) {
    case CellTag::False: return Value::boolean(false);
    case CellTag::True: return Value::boolean(true);
    case CellTag::Time: return Value::time(instant_at(plain<std::int64_t>()));
    case CellTag::LongText: return Value::text(bytes(plain<std::uint32_t>()));
    case CellTag::Packed: {
      std::string_view packed = bytes(plain<std::uint32_t>());
      return unpack(packed, *arena_);
    }
    default: return {};
  }
}

}  // namespace weir
