#include "proto/framing/text_file.hpp"

#include <algorithm>
#include <utility>

#include "core/base/error.hpp"

namespace weir::proto {
namespace {

using namespace std::string_view_literals;

/// Whether the start of the file looks like ASCII in 16 bits, with the zero bytes at that offset.
/// It takes a newline as well, to tell it from one-letter records that each end in a NUL.
bool is_unmarked_utf16(std::string_view start, std::size_t zero_offset) {
  constexpr std::size_t kUnits = 4;
  if (start.size() < 2 * kUnits) return false;
  for (std::size_t at = 0; at < 2 * kUnits; ++at) {
    if ((start[at] == '\0') != (at % 2 == zero_offset)) return false;
  }
  return start.find_first_of("\n{") != std::string_view::npos;
}

}  // namespace

TextFile::Encoding TextFile::encoding_of(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv) || start.starts_with("\0\0\xfe\xff"sv)) {
    throw Error(ErrorCode::Invalid, "the text is in UTF-32; save it as UTF-8");
  }
  if (start.starts_with("\xff\xfe") || is_unmarked_utf16(start, 1)) return Encoding::Utf16Little;
  if (start.starts_with("\xfe\xff") || is_unmarked_utf16(start, 0)) return Encoding::Utf16Big;
  return Encoding::Bytes;
}

std::string_view TextFile::convert(std::string_view bytes) {
  const bool is_first = !encoding_;
  if (is_first) encoding_ = encoding_of(bytes);
  if (encoding_ != Encoding::Bytes) {
    read_utf16(bytes);
    bytes = text_;
  }
  if (is_first) {
    bare_returns_ =
        bytes.find('\n') == std::string_view::npos && bytes.find('\r') != std::string_view::npos;
  }
  if (!bare_returns_) return bytes;
  if (encoding_ == Encoding::Bytes) text_ = bytes;
  std::ranges::replace(text_, '\r', '\n');
  return text_;
}

void TextFile::read_utf16(std::string_view bytes) {
  text_.clear();
  for (const char c : bytes) {
    const auto second = static_cast<std::uint8_t>(c);
    const auto first = std::exchange(odd_byte_, std::nullopt);
    if (!first) {
      odd_byte_ = second;
    } else if (encoding_ == Encoding::Utf16Little) {
      joiner_.add(text_, static_cast<char16_t>(second << 8U | *first));
    } else {
      joiner_.add(text_, static_cast<char16_t>(*first << 8U | second));
    }
  }
}

std::string decode_text_file(std::string_view bytes) {
  std::string text = to_utf8(TextFile().convert(bytes));
  if (text.starts_with(kUtf8Bom)) text.erase(0, kUtf8Bom.size());
  return with_plain_newlines(text);
}

}  // namespace weir::proto
