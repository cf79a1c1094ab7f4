#include "core/base/bytes.hpp"

#include "core/base/error.hpp"

namespace weir {

void ByteWriter::put_size(std::uint64_t size) {
  for (; size >= 0x80; size >>= 7U) out_->push_back(static_cast<char>(size | 0x80U));
  out_->push_back(static_cast<char>(size));
}

void ByteWriter::put_text(std::string_view text) {
  put_size(text.size());
  out_->append(text);
}

std::uint64_t ByteReader::get_size() {
  std::uint64_t size = 0;
  for (unsigned shift = 0;; shift += 7) {
    require(shift < 64);
    const auto byte = get<std::uint8_t>();
    size |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return size;
  }
}

std::size_t ByteReader::get_count() {
  const std::uint64_t count = get_size();
  require(count <= rest_.size());
  return count;
}

void ByteReader::require(bool sound) {
  if (!sound) throw Error(ErrorCode::Invalid, "saved state is damaged");
}

std::string_view ByteReader::take(std::uint64_t size) {
  require(size <= rest_.size());
  const std::string_view bytes = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return bytes;
}

}  // namespace weir
