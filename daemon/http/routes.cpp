#include "daemon/http/routes.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

#include "daemon/http/body.hpp"
#include "daemon/http/console.hpp"
#include "daemon/http/event_stream.hpp"
#include "daemon/http/ingest_routes.hpp"
#include "proto/control/reply.hpp"
#include "proto/prometheus/exposition.hpp"

namespace weir::daemon {
namespace {

constexpr std::string_view kIngestPath = "/v1/ingest/";
constexpr std::string_view kSubscribePath = "/v1/subscribe/";
constexpr std::string_view kRead = "GET, HEAD";
constexpr std::string_view kWrite = "POST";

/// One request, on its way to a response.
struct Exchange {
  Service& service;
  Caller& caller;
  const HttpRequest& request;
  Target target{};
  /// To be echoed, if the body turns out to have one.
  std::string id{};

  Loop& loop() const { return caller.link.loop(); }
  Delivery delivery() const { return {service, caller, request, target}; }
};

Task<HttpResponse> query(Exchange& exchange) {
  PlainBody body(exchange.service.request_memory(), exchange.loop());
  const std::string_view json = co_await body.read(exchange.request);
  RequestMemory::Lease parsed(exchange.service.request_memory(), Share::Scratch);
  const proto::ControlRequest request =
      co_await exchange.service.parse(exchange.loop(), json, parsed);
  exchange.id = request.id;
  std::string reply = co_await exchange.service.reply_to(exchange.caller, request);
  co_return HttpResponse{.body = std::move(reply)};
}

Task<HttpResponse> ingest(Exchange& exchange) {
  return post_lines(exchange.delivery(), exchange.target.path.substr(kIngestPath.size()));
}

template <Task<HttpResponse> (*Post)(Delivery)>
Task<HttpResponse> push(Exchange& exchange) {
  return Post(exchange.delivery());
}

Task<HttpResponse> status(Exchange& exchange) {
  std::string reply = co_await exchange.service.status_reply(exchange.loop(), {});
  co_return HttpResponse{.body = std::move(reply)};
}

Task<HttpResponse> metrics(Exchange& exchange) {
  std::string text = co_await exchange.service.metrics(exchange.caller);
  co_return HttpResponse{.body = std::move(text), .content_type = proto::Exposition::kContentType};
}

Task<HttpResponse> subscribe(Exchange& exchange) {
  return get_events(exchange.service, exchange.caller, exchange.request, exchange.target,
                    exchange.target.path.substr(kSubscribePath.size()));
}

Task<HttpResponse> console(Exchange& exchange) {
  co_return get_web_file(exchange.request, exchange.target.path);
}

Task<HttpResponse> health(Exchange&) { co_return HttpResponse{.body = proto::ok_reply({})}; }

Task<HttpResponse> readiness(Exchange& exchange) {
  if (exchange.service.is_stopping()) throw Error(ErrorCode::Unavailable, "the daemon is stopping");
  // The cause names the daemon's files, which is not for whoever has no token.
  if (!exchange.service.database().storage_status().writable) {
    throw Error(ErrorCode::Unavailable, "the state cannot be written, so no records are taken", {},
                "the status says why");
  }
  return health(exchange);
}

struct Resource {
  /// One that ends in a slash, unless it is the root, stands for all that start with it.
  std::string_view path;
  std::string_view methods;
  Task<HttpResponse> (*serve)(Exchange&);
  Right right;

  bool is_at(std::string_view asked) const {
    return path.ends_with('/') && path != "/" ? asked.starts_with(path) : asked == path;
  }
  bool allows(std::string_view method) const {
    return methods == kRead ? method == "GET" || method == "HEAD" : method == methods;
  }
};

constexpr std::array kResources{
    Resource{"/v1/query", kWrite, query, Right::Any},
    Resource{kIngestPath, kWrite, ingest, Right::Ingest},
    Resource{"/v1/status", kRead, status, Right::Read},
    Resource{"/metrics", kRead, metrics, Right::Read},
    Resource{kSubscribePath, kRead, subscribe, Right::Read},
    Resource{"/", kRead, console, Right::None},
    Resource{kWebFilesPath, kRead, console, Right::None},
    Resource{"/healthz", kRead, health, Right::None},
    Resource{"/readyz", kRead, readiness, Right::None},
    Resource{"/ready", kRead, readiness, Right::None},
    Resource{"/v1/logs", kWrite, push<post_otlp>, Right::Ingest},
    Resource{"/loki/api/v1/push", kWrite, push<post_loki>, Right::Ingest},
    Resource{"/gelf", kWrite, push<post_gelf>, Right::Ingest},
};

const Resource& resource_at(std::string_view path) {
  const auto* found = std::ranges::find_if(kResources, [&](auto& r) { return r.is_at(path); });
  if (found != kResources.end()) return *found;
  throw Error(ErrorCode::UnknownName, "there is nothing at this path", {},
              "there are /v1/query, /v1/ingest/STREAM, /v1/logs, /loki/api/v1/push, /gelf, "
              "/v1/subscribe/NAME, /v1/status, /metrics, /healthz, /readyz, and the console at /");
}

HttpResponse wrong_method(const Resource& resource) {
  const Error error(ErrorCode::BadRequest, fmt::format("this path takes {}", resource.methods));
  HttpResponse response = refusal(HttpError(HttpStatus::MethodNotAllowed, error));
  response.allow = resource.methods;
  return response;
}

}  // namespace

Right right_needed(const HttpRequest& request) {
  try {
    return resource_at(parse_target(request.target).path).right;
  } catch (const Error&) {
    return Right::Any;  // What is wrong with the path is for those who are let in to hear.
  }
}

Task<HttpResponse> respond(Service& service, Caller& caller, const HttpRequest& request) {
  Exchange exchange{service, caller, request};
  HttpResponse response;
  try {
    exchange.target = parse_target(request.target);
    const Resource& resource = resource_at(exchange.target.path);
    if (!resource.allows(request.method)) co_return wrong_method(resource);
    response = co_await resource.serve(exchange);
  } catch (const Error& error) {
    // A shipper may drop what is refused without a word to anyone.
    const bool brought_records = right_needed(request) == Right::Ingest;
    if (brought_records || error.code() == ErrorCode::Unauthorized) caller.count_refusal(error);
    response = refusal(error, exchange.id);
  }
  co_return response;
}

}  // namespace weir::daemon
