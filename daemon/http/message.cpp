#include "daemon/http/message.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

HttpStatus status_of(const Error& error) {
  if (const auto* own = dynamic_cast<const HttpError*>(&error)) return own->status();
  switch (error.code()) {
    case ErrorCode::BadRequest:
    case ErrorCode::Syntax:
    case ErrorCode::Invalid: break;
    case ErrorCode::UnknownName: return HttpStatus::NotFound;
    case ErrorCode::Exists: return HttpStatus::Conflict;
    case ErrorCode::NotCovered:
    case ErrorCode::Limit: return HttpStatus::UnprocessableContent;
    case ErrorCode::Unauthorized: return HttpStatus::Forbidden;
    case ErrorCode::Unavailable: return HttpStatus::ServiceUnavailable;
  }
  return HttpStatus::BadRequest;
}

std::string_view reason_of(HttpStatus status) {
  switch (status) {
    case HttpStatus::Ok: return "OK";
    case HttpStatus::Accepted: return "Accepted";
    case HttpStatus::NoContent: return "No Content";
    case HttpStatus::NotModified: return "Not Modified";
    case HttpStatus::BadRequest: return "Bad Request";
    case HttpStatus::Unauthorized: return "Unauthorized";
    case HttpStatus::Forbidden: return "Forbidden";
    case HttpStatus::NotFound: return "Not Found";
    case HttpStatus::MethodNotAllowed: return "Method Not Allowed";
    case HttpStatus::RequestTimeout: return "Request Timeout";
    case HttpStatus::Conflict: return "Conflict";
    case HttpStatus::ContentTooLarge: return "Content Too Large";
    case HttpStatus::UnsupportedMediaType: return "Unsupported Media Type";
    case HttpStatus::UnprocessableContent: return "Unprocessable Content";
    case HttpStatus::HeaderFieldsTooLarge: return "Request Header Fields Too Large";
    case HttpStatus::ServiceUnavailable: return "Service Unavailable";
  }
  return {};
}

/// Removes from `text`, and gives back, what comes before the first `separator`.
std::string_view cut(std::string_view& text, char separator) {
  const std::string_view front = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), front.size() + 1));
  return front;
}

std::string unescape(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    if (byte == '%') {
      const std::string_view digits = text.substr(i + 1, 2);
      if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2) {
        throw Error(ErrorCode::BadRequest, "a '%' in the URL is not followed by two hex digits");
      }
      i += 2;
    }
    plain += static_cast<char>(byte);
  }
  return plain;
}

}  // namespace

HttpResponse refusal(const Error& error, std::string_view id) {
  return {.status = status_of(error), .body = proto::error_reply(id, error)};
}

std::string head_of(const HttpResponse& response, bool keep_alive) {
  std::string head = fmt::format(
      "{}{} {}\r\n"
      "Cache-Control: {}\r\n"
      "X-Content-Type-Options: nosniff\r\n"
      "Connection: {}\r\n",
      kResponseStart, static_cast<int>(response.status), reason_of(response.status),
      response.etag.empty() ? "no-store" : "no-cache", keep_alive ? "keep-alive" : "close");
  if (response.status != HttpStatus::NoContent && response.status != HttpStatus::NotModified) {
    head += fmt::format("Content-Type: {}\r\n", response.content_type);
    if (!response.events) head += fmt::format("Content-Length: {}\r\n", response.body.size());
  }
  if (!response.etag.empty()) head += fmt::format("ETag: {}\r\n", response.etag);
  head += response.more_headers;
  if (response.status == HttpStatus::Unauthorized) head += "WWW-Authenticate: Bearer\r\n";
  if (response.status == HttpStatus::ServiceUnavailable) head += "Retry-After: 1\r\n";
  if (!response.allow.empty()) head += fmt::format("Allow: {}\r\n", response.allow);
  return head + "\r\n";
}

Target parse_target(std::string_view target) {
  Target parsed{.path = unescape(cut(target, '?'))};
  while (!target.empty()) {
    std::string_view pair = cut(target, '&');
    const std::string_view name = cut(pair, '=');
    if (!name.empty()) parsed.query[unescape(name)] = unescape(pair);
  }
  return parsed;
}

}  // namespace weir::daemon
