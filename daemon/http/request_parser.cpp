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
constexpr std::size_t kFieldBytes = 96;
constexpr unsigned kHttp11 = 11;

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
  const bool had_head = has_head();
  while (!error && used < bytes.size() && !is_done() && has_head() == had_head) {
    used += state_->put(boost::asio::buffer(bytes) + used, error);
  }
  bytes.erase(0, used);

  if (error == http::error::body_limit) {
    throw HttpError(HttpStatus::ContentTooLarge, memory_.too_large());
  }
  // Beast puts no limit of its own on the line that starts a chunk.
  if (error == http::error::header_limit ||
      (error == http::error::need_more && bytes.size() > kMaxHeaderBytes)) {
    throw headers_too_large();
  }
  if (error && error != http::error::need_more) {
    throw Error(ErrorCode::BadRequest, fmt::format("this is not valid HTTP: {}", error.message()));
  }
  if (!had_head) head_bytes_ += used;
  // Each header is a node of its own, many times the size of a short line.
  const auto fields =
      static_cast<std::size_t>(std::distance(state_->get().begin(), state_->get().end()));
  const std::size_t body_bytes = state_->get().body().size();
  try {
    lease_.hold(head_bytes_ + fields * kFieldBytes + body_bytes + bytes.size(), "the request");
  } catch (const Error& refusal) {
    if (refusal.code() != ErrorCode::Limit) throw;
    throw HttpError(HttpStatus::ContentTooLarge, refusal);
  }
}

bool RequestParser::take_expectation() {
  if (!state_->is_header_done() || std::exchange(expectation_taken_, true)) return false;
  return equal_ignoring_case(state_->get()[http::field::expect], "100-continue");
}

std::size_t RequestParser::wanted_bytes() const {
  constexpr std::size_t kUnknownLengthBytes = 64 * kKiB;
  return state_->content_length_remaining().value_or(kUnknownLengthBytes);
}

bool RequestParser::has_head() const { return state_->is_header_done(); }
bool RequestParser::is_done() const { return state_->is_done(); }

HttpRequest RequestParser::take() {
  HttpRequest request = head();
  request.body = std::move(state_->get().body());
  return request;
}

HttpRequest RequestParser::head() const {
  const auto& message = state_->get();
  HttpRequest request{.method = message.method_string(),
                      .target = message.target(),
                      .host = message[http::field::host],
                      .authorization = message[http::field::authorization],
                      .content_type = message[http::field::content_type],
                      .content_encoding = message[http::field::content_encoding],
                      .if_none_match = message[http::field::if_none_match],
                      .stream = message["X-Weir-Stream"],
                      .keep_alive = state_->keep_alive(),
                      .knows_chunks = message.version() >= kHttp11};
  if (const auto origin = message.find(http::field::origin); origin != message.end()) {
    request.origin = std::string(origin->value());
  }
  return request;
}

}  // namespace weir::daemon
