#pragma once

#include "daemon/control/service.hpp"

namespace weir::daemon {

/// Serves one client of the control socket: its requests one at a time, and its subscriptions.
/// A client that shuts its side still gets its replies, and its events until it leaves.
Task<> serve_control(Link& link, Service& service, Input& input, Credential credential);

}  // namespace weir::daemon
