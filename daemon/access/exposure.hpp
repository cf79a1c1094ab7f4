#pragma once

#include <string>
#include <vector>

#include "config/settings.hpp"

namespace weir::daemon {

/// A warning for each way in which the settings leave the daemon open to the network.
std::vector<std::string> exposure_warnings(const config::Settings& settings);

}  // namespace weir::daemon
