#include "core/base/bytes.hpp"

#include <algorithm>

#include "core/base/error.hpp"

namespace weir {
namespace {

constexpr std::size_t kReportedBytes = std::size_t{2} << 20U;

}  // namespace

void ByteWriter::put_size(std::uint64_t size) {
  for (; size >= 0x80; size >>= 7U) out_->push_back(static_cast<char>(size | 0x80U));
  out_->push_back(static_cast<char>(size));
  spill();
}

void ByteWriter::put_text(std::string_view text) {
  put_size(text.size());
  put_bytes(text);
}

void ByteWriter::put_bytes(std::string_view bytes) {
  for (; sink_ != nullptr && bytes.size() > kPieceBytes; bytes.remove_prefix(kPieceBytes)) {
    flush();
    (*sink_)(bytes.substr(0, kPieceBytes));
  }
  out_->append(bytes);
  spill();
}

void ByteWriter::flush() {
  if (sink_ == nullptr || out_->empty()) return;
  (*sink_)(*out_);
  out_->clear();
}

bool ByteReader::get_flag() {
  const auto flag = get<std::uint8_t>();
  require(flag <= 1);
  return flag == 1;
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

void ByteReader::get_bytes(std::span<std::byte> into) {
  while (!into.empty()) {
    const std::string_view piece = take(std::min(into.size(), kReportedBytes));
    std::memcpy(into.data(), piece.data(), piece.size());
    into = into.subspan(piece.size());
  }
}

void ByteReader::require(bool sound) {
  if (!sound) throw Error(ErrorCode::Invalid, "saved state is damaged");
}

std::string_view ByteReader::take(std::uint64_t size) {
  require(size <= rest_.size());
  if (passed_ != nullptr) {
    const std::string_view behind(unreported_, rest_.begin());
    if (behind.size() >= kReportedBytes) {
      (*passed_)(behind);
      unreported_ += behind.size();
    }
  }
  const std::string_view bytes = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return bytes;
}

}  // namespace weir
