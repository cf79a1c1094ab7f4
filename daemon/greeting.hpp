#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/settings.hpp"

namespace weir::daemon {

/// Commands for a newcomer to paste. `control` and `input` have the ports that were opened.
std::vector<std::string> things_to_try(const config::Settings& settings,
                                       const config::Endpoint& control,
                                       const std::optional<config::Input>& input);

}  // namespace weir::daemon
