#pragma once

#include "daemon/control/service.hpp"
#include "daemon/http/message.hpp"

namespace weir::daemon {

/// What the path asks of a client. The op in the body of a query may ask more.
Right right_needed(const HttpRequest& request);

/// Does what an admitted request asks. A refusal is a response like any other.
Task<HttpResponse> respond(Service& service, Caller& caller, const HttpRequest& request);

}  // namespace weir::daemon
