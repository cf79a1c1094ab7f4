#include "daemon/http/ingest_routes.hpp"

#include <utility>

#include "core/base/text.hpp"
#include "daemon/http/body.hpp"
#include "proto/control/reply.hpp"
#include "proto/framing/text_file.hpp"
#include "proto/shippers/gelf.hpp"
#include "proto/shippers/loki.hpp"
#include "proto/shippers/otlp.hpp"

namespace weir::daemon {
namespace {

constexpr std::string_view kProtobufType = "application/x-protobuf";
constexpr std::string_view kJsonType = "application/json";

Loop& loop_of(const Delivery& delivery) { return delivery.caller.link.loop(); }

std::string parameter(const Delivery& delivery, std::string_view name,
                      const std::string& otherwise = {}) {
  const auto found = delivery.target.query.find(name);
  return found == delivery.target.query.end() ? otherwise : found->second;
}

proto::ShipperLimits shipper_limits(const Delivery& delivery) {
  return {.record = delivery.service.limits().record,
          .frame_bytes = delivery.service.request_memory().request_bytes()};
}

Route route_with(const Delivery& delivery, const std::string& stream, proto::DecoderSettings how) {
  Route route = delivery.service.route(delivery.caller.input, stream, how.format);
  how.limits = route.decoding.limits;
  route.decoding = std::move(how);
  return route;
}

Route lines_route(const Delivery& delivery, const std::string& stream) {
  for (const auto& [name, value] : delivery.target.query) {
    if (name == "format" || name == "timezone" || name == "pattern") continue;
    throw Error(ErrorCode::BadRequest, "the URL parameters are 'format', 'timezone' and 'pattern'");
  }
  const std::string pattern = parameter(delivery, "pattern");
  proto::Format format = proto::format_named(parameter(delivery, "format", "auto"));
  if (format == proto::Format::Auto && pattern.empty()) {
    format = proto::format_of_content_type(delivery.request.content_type);
  }
  proto::DecoderSettings how = proto::decoding_of(format, parameter(delivery, "timezone"), pattern);
  how.whole_document = true;
  return route_with(delivery, stream, std::move(how));
}

Route shipper_route(const Delivery& delivery) {
  const std::string& header = delivery.request.stream;
  auto how = proto::decoding_of(proto::Format::Auto, parameter(delivery, "timezone"), {});
  how.enveloped = true;
  return route_with(delivery, parameter(delivery, "stream", header.empty() ? "logs" : header),
                    std::move(how));
}

/// Queues all that `fill` gives the intake, which it does a turn at a time until it says false.
Task<proto::Ingested> take_in(Delivery delivery, Route route, std::function<bool(Intake&)> fill) {
  // Shorter than any shipper's timeout, after which it would send again what is still waiting here.
  constexpr Duration kMostWait = std::chrono::seconds(3);

  Intake intake(loop_of(delivery), std::move(route), delivery.caller.link.peer());
  const bool has_room = co_await intake.wait_for_room(after(kMostWait));
  if (!has_room || intake.is_refused()) {
    throw Error(ErrorCode::Unavailable,
                has_room ? "records cannot be stored at present" : "the stream is too busy", {},
                "none of the records was taken; send them again in a moment");
  }
  while (fill(intake)) {
    intake.push();
    co_await pause(loop_of(delivery));
    co_await intake.wait_for_room();
  }
  co_return co_await intake.finish();
}

Task<proto::Ingested> take_push(Delivery delivery, proto::PushLayout layout,
                                std::string_view body) {
  proto::PushReader reader(layout, body, shipper_limits(delivery));
  const auto fill = [&](Intake& intake) {
    proto::Entries entries;
    const bool has_more = reader.next(entries);
    intake.add(entries);
    return has_more;
  };
  co_return co_await take_in(delivery, shipper_route(delivery), fill);
}

/// A client that names neither encoding, as curl does not by itself, is judged by its body.
bool is_json_push(const HttpRequest& request, std::string_view body) {
  const std::string type = lower_case(request.content_type);
  if (type.find("json") != std::string::npos) return true;
  body = trim(body);
  return type.find("protobuf") == std::string::npos && body.starts_with('{') && body.ends_with('}');
}

}  // namespace

Task<HttpResponse> post_lines(Delivery delivery, std::string stream) {
  Route route = lines_route(delivery, stream);
  RequestMemory& memory = delivery.service.request_memory();
  const auto compression = compression_of(delivery.request);
  // Read through once, so that a refusal comes before any effect and the whole is never held.
  BodyReader body(delivery.request.body, compression, memory);
  while (compression && !body.is_done()) {
    body.next();
    co_await pause(loop_of(delivery));
  }
  body.rewind();

  proto::TextFile text;
  const auto fill = [&](Intake& intake) {
    const std::string_view slice = body.next();
    if (!slice.empty()) intake.decoder().feed(text.convert(slice));
    return !body.is_done();
  };
  const proto::Ingested ingested = co_await take_in(delivery, std::move(route), fill);
  co_return HttpResponse{.body = proto::ingest_reply({}, ingested)};
}

Task<HttpResponse> post_otlp(Delivery delivery) {
  bool is_json = is_json_push(delivery.request, delivery.request.body);
  HttpResponse response;
  try {
    PlainBody plain(delivery.service.request_memory(), loop_of(delivery));
    const std::string_view body = co_await plain.read(delivery.request);
    is_json = is_json_push(delivery.request, body);
    const auto layout = is_json ? proto::otlp_json_layout() : proto::otlp_protobuf_layout();
    const proto::Ingested ingested = co_await take_push(delivery, layout, body);
    response.body = proto::otlp_response(is_json, ingested.dropped);
  } catch (const Error& error) {
    delivery.caller.count_refusal(error);
    response = refusal(error);
    response.body = proto::otlp_refusal(is_json, error);
  }
  response.content_type = is_json ? kJsonType : kProtobufType;
  co_return response;
}

Task<HttpResponse> post_loki(Delivery delivery) {
  PlainBody plain(delivery.service.request_memory(), loop_of(delivery));
  PlainBody unsnapped(delivery.service.request_memory(), loop_of(delivery));
  std::string_view body = co_await plain.read(delivery.request);
  const bool is_json = is_json_push(delivery.request, body);
  // Protobuf is in Snappy exactly once, whether or not a header says so.
  if (!is_json && compression_of(delivery.request) != proto::Compression::Snappy) {
    body = co_await unsnapped.read(body, proto::Compression::Snappy);
  }
  const auto layout = is_json ? proto::loki_json_layout() : proto::loki_protobuf_layout();
  co_await take_push(delivery, layout, body);
  co_return HttpResponse{.status = HttpStatus::NoContent};
}

Task<HttpResponse> post_gelf(Delivery delivery) {
  // GELF's own compression, which clients use without a header to say so, or with one that lists
  // what it might be: pygelf's zlib is "gzip,deflate".
  const bool is_list = delivery.request.content_encoding.find(',') != std::string::npos;
  auto compression = is_list ? std::nullopt : compression_of(delivery.request);
  if (!compression) compression = proto::compression_of(delivery.request.body);
  PlainBody plain(delivery.service.request_memory(), loop_of(delivery));
  const std::string_view body = co_await plain.read(delivery.request.body, compression);
  if (!trim(body).starts_with('{')) throw Error(ErrorCode::BadRequest, "GELF is a JSON object");

  BodyReader slices(body, std::nullopt, delivery.service.request_memory());
  proto::GelfReceiver receiver(shipper_limits(delivery));
  const auto fill = [&](Intake& intake) {
    proto::Entries entries;
    receiver.feed(slices.next());
    while (receiver.next(entries)) intake.add(std::exchange(entries, {}));
    if (slices.is_done()) receiver.end(entries);
    intake.add(entries);
    return !slices.is_done();
  };
  const proto::Ingested ingested = co_await take_in(delivery, shipper_route(delivery), fill);
  co_return HttpResponse{.status = HttpStatus::Accepted, .body = proto::ingest_reply({}, ingested)};
}

}  // namespace weir::daemon
