#pragma once

#include "daemon/control/service.hpp"
#include "daemon/http/message.hpp"

namespace weir::daemon {

/// Does what the request asks. A refusal is a response like any other.
Task<HttpResponse> respond(Service& service, Caller& caller, const HttpRequest& request);

}  // namespace weir::daemon
