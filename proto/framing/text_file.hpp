#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "proto/framing/encoding.hpp"

namespace weir::proto {

/// Undoes the ways in which an editor saves text: UTF-16 becomes UTF-8, and lines that end in a
/// bare CR get an LF. Anything else passes untouched. It judges by the first piece it is given.
class TextFile {
 public:
  /// The next piece, converted; valid until the next call. Throws `Invalid` for UTF-32.
  std::string_view convert(std::string_view bytes);

 private:
  enum class Encoding : std::uint8_t { Bytes, Utf16Little, Utf16Big };

  static Encoding encoding_of(std::string_view start);
  void read_utf16(std::string_view bytes);

  std::optional<Encoding> encoding_;
  bool bare_returns_ = false;
  std::optional<std::uint8_t> odd_byte_;
  Utf16Joiner joiner_;
  std::string text_;
};

/// A whole file, such as a config, as UTF-8 with no byte-order mark and with LF for every line end.
/// Throws as `TextFile` does.
std::string decode_text_file(std::string_view bytes);

}  // namespace weir::proto
