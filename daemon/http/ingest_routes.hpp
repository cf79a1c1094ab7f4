#pragma once

#include <string>

#include "daemon/control/service.hpp"
#include "daemon/http/message.hpp"

// The requests that bring records. Success means that they are applied. A body that is damaged or
// too large, and a stream that is too busy, are refused before any record is taken, so that sending
// it again counts nothing twice. Each throws an Error, or gives a refusal in its protocol's shape.

namespace weir::daemon {

struct Delivery {
  Service& service;
  Caller& caller;
  const HttpRequest& request;
  const Target& target;
};

Task<HttpResponse> post_lines(Delivery delivery, std::string stream);

// These feed `logs`, unless the URL or the header X-Weir-Stream names another stream.
Task<HttpResponse> post_otlp(Delivery delivery);
Task<HttpResponse> post_loki(Delivery delivery);
Task<HttpResponse> post_gelf(Delivery delivery);

}  // namespace weir::daemon
