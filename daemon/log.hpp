#pragma once

#include <string_view>

// The daemon's log, on standard error. Safe on any thread.

namespace weir::daemon::log {

void info(std::string_view message);
void warn(std::string_view message);

}  // namespace weir::daemon::log
