#pragma once

#include <functional>

#include "config/settings.hpp"

namespace weir::daemon {

/// Runs the daemon until SIGTERM or SIGINT, and returns once it has drained. At SIGHUP and at
/// the op `reload`, it applies what `reread` gives. A service manager is told of each step.
///
/// Throws an Error if it cannot start: `Unavailable` for an address that cannot be bound, and the
/// statement's own code for SQL in the config that is refused.
void serve(const config::Settings& settings, const std::function<config::Settings()>& reread);

}  // namespace weir::daemon
