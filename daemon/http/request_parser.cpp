#include "daemon/http/request_parser.hpp"

#include <utility>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/base/units.hpp"

namespace weir::daemon {
namespace {

namespace http = boost::beast::http;

constexpr std::uint32_t kMaxHeaderBytes = 32 * kKiB;

HttpError headers_too_large() {
  return {HttpStatus::HeaderFieldsTooLarge,
          Error(ErrorCode::Limit,
                fmt::format("the headers are larger than {}", format_size(kMaxHeaderBytes)))};
}

}  // namespace

struct RequestParser::State : http::request_parser<http::string_body> {};

RequestParser::RequestParser(RequestMemory& memory)
    : memory_(memory), lease_(memory), state_(std::make_unique<State>()) {
  state_->header_limit(kMaxHeaderBytes);
  state_->body_limit(memory.request_bytes());
}

RequestParser::~RequestParser() = default;

void RequestParser::consume(std::string& bytes) {
  std::size_t used = 0;
  boost::beast::error_code error;
  while (!error && used < bytes.size() && !is_done()) {
    used += state_->put(boost::asio::buffer(bytes) + used, error);
  }
  bytes.erase(0, used);

  if (error == http::error::body_limit) {
    throw HttpError(HttpStatus::ContentTooLarge, memory_.too_large());
  }
  // Beast puts no limit of its own on the line that starts a chunk.
  if (error == http::error::header_limit || (!is_done() && bytes.size() > kMaxHeaderBytes)) {
    throw headers_too_large();
  }
  if (error && error != http::error::need_more) {
    throw Error(ErrorCode::BadRequest, fmt::format("this is not valid HTTP: {}", error.message()));
  }
  lease_.grow_to(state_->get().body().size());
}

bool RequestParser::take_expectation() {
  if (!state_->is_header_done() || std::exchange(expectation_taken_, true)) return false;
  return equal_ignoring_case(state_->get()[http::field::expect], "100-continue");
}

bool RequestParser::is_done() const { return state_->is_done(); }

HttpRequest RequestParser::take() {
  auto& message = state_->get();
  HttpRequest request{.method = message.method_string(),
                      .target = message.target(),
                      .host = message[http::field::host],
                      .authorization = message[http::field::authorization],
                      .content_type = message[http::field::content_type],
                      .content_encoding = message[http::field::content_encoding],
                      .stream = message["X-Weir-Stream"],
                      .body = std::move(message.body()),
                      .keep_alive = state_->keep_alive()};
  if (const auto origin = message.find(http::field::origin); origin != message.end()) {
    request.origin = std::string(origin->value());
  }
  return request;
}

}  // namespace weir::daemon
