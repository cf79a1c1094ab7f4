#include "daemon/http/routes.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "daemon/http/body.hpp"
#include "proto/control/reply.hpp"
#include "proto/framing/text_file.hpp"

namespace weir::daemon {
namespace {

constexpr std::string_view kIngestPath = "/v1/ingest/";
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
};

/// The body's size once inflated. It is read through, so that a refusal comes before any effect.
Task<std::size_t> check_body(Exchange& exchange) {
  const HttpRequest& request = exchange.request;
  const std::string encoding = lower_case(request.content_encoding);
  const bool says_gzip = encoding == "gzip" || encoding == "x-gzip";
  if (!says_gzip && !encoding.empty() && encoding != "identity") {
    throw HttpError(HttpStatus::UnsupportedMediaType,
                    Error(ErrorCode::BadRequest, "the only Content-Encoding is gzip"));
  }
  if (!BodyReader::is_gzip(request.body)) {
    if (says_gzip) throw Error(ErrorCode::BadRequest, "the body is said to be gzip, but is not");
    co_return request.body.size();
  }

  const RequestMemory& memory = exchange.service.request_memory();
  std::size_t bytes = 0;
  for (BodyReader body(request.body); !body.is_done();) {
    bytes += body.next().size();
    if (bytes > memory.request_bytes()) {
      throw HttpError(HttpStatus::ContentTooLarge, memory.too_large());
    }
    co_await pause(exchange.loop());
  }
  co_return bytes;
}

Task<std::string> query(Exchange& exchange) {
  const std::size_t bytes = co_await check_body(exchange);
  std::string_view json = exchange.request.body;
  RequestMemory::Lease lease(exchange.service.request_memory());
  std::string inflated;
  if (BodyReader::is_gzip(json)) {
    lease.grow_to(bytes);
    for (BodyReader body(json); !body.is_done();) {
      inflated += body.next();
      co_await pause(exchange.loop());
    }
    json = inflated;
  }
  const proto::ControlRequest request = co_await exchange.service.parse(exchange.loop(), json);
  exchange.id = request.id;
  co_return co_await exchange.service.reply_to(exchange.caller, request);
}

proto::Format format_asked(const Target& target) {
  proto::Format format = proto::Format::Auto;
  for (const auto& [name, value] : target.query) {
    if (name != "format") throw Error(ErrorCode::BadRequest, "the only URL parameter is 'format'");
    format = proto::format_named(value);
  }
  return format;
}

Task<std::string> ingest(Exchange& exchange) {
  const std::string stream = exchange.target.path.substr(kIngestPath.size());
  Route route =
      exchange.service.route(exchange.caller.input, stream, format_asked(exchange.target));
  route.decoding.whole_document = true;
  co_await check_body(exchange);

  Intake intake(exchange.loop(), std::move(route), exchange.caller.link.peer());
  proto::TextFile text;
  for (BodyReader body(exchange.request.body); !body.is_done();) {
    co_await pause(exchange.loop());
    co_await intake.wait_for_room();
    const std::string_view slice = body.next();
    if (!slice.empty()) intake.decoder().feed(text.convert(slice));
    intake.push();
  }
  const proto::Ingested ingested = co_await intake.finish();
  co_return proto::ingest_reply({}, ingested);
}

Task<std::string> status(Exchange& exchange) {
  return exchange.service.status_reply(exchange.loop(), {});
}

Task<std::string> health(Exchange&) { co_return proto::ok_reply({}); }

Task<std::string> readiness(Exchange& exchange) {
  if (exchange.service.is_stopping()) throw Error(ErrorCode::Unavailable, "the daemon is stopping");
  return health(exchange);
}

struct Resource {
  /// One that ends in a slash stands for all that start with it.
  std::string_view path;
  std::string_view methods;
  Task<std::string> (*serve)(Exchange&);

  bool is_at(std::string_view asked) const {
    return path.ends_with('/') ? asked.starts_with(path) : asked == path;
  }
  bool allows(std::string_view method) const {
    return methods == kRead ? method == "GET" || method == "HEAD" : method == methods;
  }
};

constexpr std::array kResources{
    Resource{"/v1/query", kWrite, query},  Resource{kIngestPath, kWrite, ingest},
    Resource{"/v1/status", kRead, status}, Resource{"/healthz", kRead, health},
    Resource{"/readyz", kRead, readiness},
};

const Resource& resource_at(std::string_view path) {
  const auto* found = std::ranges::find_if(kResources, [&](auto& r) { return r.is_at(path); });
  if (found != kResources.end()) return *found;
  throw Error(ErrorCode::UnknownName, "there is nothing at this path", {},
              "there are /v1/query, /v1/ingest/STREAM, /v1/status, /healthz and /readyz");
}

HttpResponse wrong_method(const Resource& resource) {
  const Error error(ErrorCode::BadRequest, fmt::format("this path takes {}", resource.methods));
  HttpResponse response = refusal(HttpError(HttpStatus::MethodNotAllowed, error));
  response.allow = resource.methods;
  return response;
}

}  // namespace

Task<HttpResponse> respond(Service& service, Caller& caller, const HttpRequest& request) {
  Exchange exchange{service, caller, request};
  HttpResponse response;
  try {
    if (request.origin && !is_own_origin(*request.origin, request.host)) {
      throw HttpError(HttpStatus::Forbidden, Error(ErrorCode::Unauthorized,
                                                   "a web page from elsewhere may not call weir"));
    }
    exchange.target = parse_target(request.target);
    const Resource& resource = resource_at(exchange.target.path);
    if (!resource.allows(request.method)) co_return wrong_method(resource);
    response.body = co_await resource.serve(exchange);
  } catch (const Error& error) {
    response = refusal(error, exchange.id);
  }
  co_return response;
}

}  // namespace weir::daemon
