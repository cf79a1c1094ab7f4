#pragma once

#include <string>
#include <string_view>

#include "daemon/cli/output/terminal.hpp"

namespace weir::cli {

/// Moves what the terminal shows into its scrollback, to make way for `redrawn`.
std::string blank_screen(const Terminal& terminal);

/// What puts those lines in place of all that the terminal shows. If they are too many, the middle
/// ones go, since it is the last that say how good an answer is.
std::string redrawn(std::string_view text, const Terminal& terminal);

}  // namespace weir::cli
