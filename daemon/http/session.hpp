#pragma once

#include "daemon/control/service.hpp"

namespace weir::daemon {

/// Serves the requests of one HTTP connection, in order.
Task<> serve_http(Link& link, Service& service, Input& input, Credential credential);

}  // namespace weir::daemon
