#pragma once

#include "config/settings.hpp"

namespace weir::config {

/// Throws `Invalid`, naming each key that differs although it cannot change without a restart.
void check_reloadable(const Settings& running, const Settings& next);

}  // namespace weir::config
