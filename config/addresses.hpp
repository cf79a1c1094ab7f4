#pragma once

#include "config/settings.hpp"

namespace weir::config {

/// Throws `Invalid` if no machine could listen on all of the settings' addresses at once.
void check_addresses(const Settings& settings);

}  // namespace weir::config
