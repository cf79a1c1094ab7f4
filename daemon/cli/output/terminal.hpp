#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace weir::cli {

/// Each is its number in an SGR escape sequence.
enum class Ink : std::uint8_t { Bold = 1, Faint = 2, Red = 31, Green = 32, Yellow = 33, Cyan = 36 };

/// What an output can show. As it starts, it describes a pipe or a file.
struct Terminal {
  bool is_present = false;
  /// Whether it understands the sequences that move the cursor and erase.
  bool can_redraw = false;
  bool has_colour = false;
  bool has_unicode = true;
  std::size_t columns = 80;
  std::size_t rows = 24;

  /// The one behind that descriptor as it is now, going by TERM, NO_COLOR and the locale.
  static Terminal at(int descriptor);

  std::string painted(Ink ink, std::string_view text) const;
  /// With each character that it cannot show written as an escape.
  std::string legible(std::string_view text) const;
  /// The same for control characters too, except the newline. JSON keeps its meaning.
  std::string harmless(std::string_view text) const;
};

}  // namespace weir::cli
