#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/error.hpp"

namespace weir::daemon {

class EventStream;

enum class HttpStatus : std::uint16_t {
  Ok = 200,
  Accepted = 202,
  NoContent = 204,
  NotModified = 304,
  BadRequest = 400,
  Unauthorized = 401,
  Forbidden = 403,
  NotFound = 404,
  MethodNotAllowed = 405,
  RequestTimeout = 408,
  Conflict = 409,
  ContentTooLarge = 413,
  UnsupportedMediaType = 415,
  UnprocessableContent = 422,
  HeaderFieldsTooLarge = 431,
  ServiceUnavailable = 503,
};

struct HttpRequest {
  std::string method{};
  std::string target{};
  std::string host{};
  std::optional<std::string> origin{};
  std::string authorization{};
  std::string content_type{};
  std::string content_encoding{};
  std::string if_none_match{};
  /// The header X-Weir-Stream.
  std::string stream{};
  std::string body{};
  bool keep_alive = false;
  /// False for HTTP/1.0.
  bool knows_chunks = true;
};

struct HttpResponse {
  HttpStatus status = HttpStatus::Ok;
  std::string body{};
  /// The methods that would have worked, with `MethodNotAllowed`.
  std::string_view allow{};
  std::string_view content_type = "application/json";
  /// With one, a client may keep the body, and ask each time whether it still holds.
  std::string_view etag{};
  /// Whole lines, each with its CRLF.
  std::string_view more_headers{};
  /// If set, it writes the body, for as long as the connection lasts.
  std::shared_ptr<EventStream> events{};
};

/// A refusal that has a status of its own, rather than the one that its code implies.
class HttpError : public Error {
 public:
  HttpError(HttpStatus status, const Error& error) : Error(error), status_(status) {}
  HttpStatus status() const { return status_; }

 private:
  HttpStatus status_;
};

/// How every response begins.
inline constexpr std::string_view kResponseStart = "HTTP/1.1 ";

HttpResponse refusal(const Error& error, std::string_view id = {});
/// The status line and headers, up to and with the blank line.
std::string head_of(const HttpResponse& response, bool keep_alive);

/// A request's target, with its escapes undone.
struct Target {
  std::string path;
  std::map<std::string, std::string, std::less<>> query{};
};

/// Throws `BadRequest` for a broken escape.
Target parse_target(std::string_view target);

}  // namespace weir::daemon
