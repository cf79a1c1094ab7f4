#pragma once

#include <string_view>

// Tells a service manager, such as systemd, what the daemon is doing, by the protocol of
// sd_notify(3). Nothing is sent unless $NOTIFY_SOCKET is set, and a failure is only logged.

namespace weir::daemon::supervisor {

/// The ports are open, or a reload has ended. `status` is shown to the operator.
void ready(std::string_view status);
void reloading();
void stopping();

}  // namespace weir::daemon::supervisor
