#include "daemon/cli/output/terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "core/base/text.hpp"
#include "daemon/cli/io/system.hpp"
#include "daemon/cli/output/characters.hpp"

namespace weir::cli {
namespace {

std::string setting(const std::string& name) { return environment_variable(name).value_or(""); }

/// It goes by the locale's name, as that locale may not be installed. With none, as in most
/// containers, UTF-8 is by far the likeliest.
bool locale_is_utf8() {
  for (const char* variable : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    std::string locale = lower_case(setting(variable));
    std::erase(locale, '-');
    if (!locale.empty()) return locale.find("utf8") != std::string::npos;
  }
  return true;
}

std::string json_escape(char32_t character) {
  const auto code = static_cast<std::uint32_t>(character);
  if (code < 0x10000) return fmt::format("\\u{:04x}", code);
  return json_escape(0xd800 + ((code - 0x10000) >> 10U)) + json_escape(0xdc00 + (code & 0x3ffU));
}

}  // namespace

Terminal Terminal::at(int descriptor) {
  if (::isatty(descriptor) != 1) return {};
  const std::string kind = setting("TERM");
  const bool can_redraw = !kind.empty() && kind != "dumb";
  Terminal terminal{.is_present = true,
                    .can_redraw = can_redraw,
                    .has_colour = can_redraw && setting("NO_COLOR").empty(),
                    .has_unicode = locale_is_utf8()};
  if (winsize size{}; ::ioctl(descriptor, TIOCGWINSZ, &size) == 0) {
    if (size.ws_col > 0) terminal.columns = size.ws_col;
    if (size.ws_row > 0) terminal.rows = size.ws_row;
  }
  return terminal;
}

std::string Terminal::painted(Ink ink, std::string_view text) const {
  if (!has_colour || text.empty()) return std::string(text);
  return fmt::format("\x1b[{}m{}\x1b[0m", static_cast<int>(ink), text);
}

std::string Terminal::legible(std::string_view text) const {
  if (has_unicode) return std::string(text);
  return with_escapes(text, [](char32_t c) { return c > 0x7f; }, json_escape);
}

std::string Terminal::harmless(std::string_view text) const {
  if (!is_present) return std::string(text);
  return legible(
      with_escapes(text, [](char32_t c) { return c != '\n' && is_control(c); }, json_escape));
}

}  // namespace weir::cli
