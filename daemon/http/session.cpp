#include "daemon/http/session.hpp"

#include <optional>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "daemon/http/event_stream.hpp"
#include "daemon/http/gate.hpp"
#include "daemon/http/request_parser.hpp"
#include "daemon/http/routes.hpp"
#include "daemon/net/patience.hpp"

namespace weir::daemon {
namespace {

/// What is read ahead of a request that has not been admitted, or whose turn has not come.
constexpr std::size_t kHeadReadBytes = 4 * kKiB;

class HttpSession {
 public:
  HttpSession(Link& link, Service& service, Input& input, const Credential& credential)
      : link_(link),
        service_(service),
        caller_{link, input, credential, [this] { write_ahead(); }} {}

  Task<> run() {
    std::string last_words;
    try {
      bool goes_on = true;
      while (goes_on) goes_on = co_await serve_request();
      co_return;
    } catch (const Error& error) {
      caller_.count_refusal(error);
      // After a request that was not read through, there is no telling where the next one starts.
      const HttpResponse response = refusal(error);
      last_words = head_of(response, false) + response.body;
    }
    std::string().swap(unread_);
    co_await link_.part_with(last_words);
  }

 private:
  /// False if the connection is over.
  Task<bool> serve_request() {
    if (unread_.empty()) {
      const bool has_begun = co_await link_.readable(after(service_.limits().idle));
      if (!has_begun) co_return false;
    }
    HttpResponse response;
    bool keep_alive = false;
    {
      RequestParser parser(service_.request_memory());
      const bool is_whole = co_await read_request(parser);
      if (!is_whole) co_return false;
      const HttpRequest request = parser.take();
      response = co_await respond(service_, caller_, request);
      keep_alive = request.keep_alive && !link_.loop().is_draining();
      is_head_ = request.method == "HEAD";
    }
    if (response.events && !is_head_) {
      const bool has_head = co_await write_response(response, false);
      if (has_head) co_await response.events->run();
      co_return false;
    }
    const bool written = co_await write_response(std::move(response), keep_alive);
    co_return (written && keep_alive);
  }

  /// False if the client has left. The body is read only once the headers have been admitted.
  Task<bool> read_request(RequestParser& parser) {
    Patience patience(service_.limits().half_sent);
    for (parser.consume(unread_); !parser.has_head(); parser.consume(unread_)) {
      const bool has_more = co_await read_more(patience, kHeadReadBytes);
      if (!has_more) co_return false;
    }
    screen(parser);
    if (!parser.is_done() && parser.take_expectation()) {
      co_await link_.write("HTTP/1.1 100 Continue\r\n\r\n", patience.deadline());
    }
    for (parser.consume(unread_); !parser.is_done(); parser.consume(unread_)) {
      unread_.shrink_to_fit();
      const bool has_more = co_await read_more(patience, parser.wanted_bytes());
      if (!has_more) co_return false;
    }
    unread_.shrink_to_fit();
    co_return true;
  }

  Task<bool> read_more(Patience& patience, std::size_t max_bytes) {
    if (!link_.is_open()) co_return false;
    const bool readable = co_await link_.readable(patience.deadline());
    if (!readable) throw HttpError(HttpStatus::RequestTimeout, half_sent_error());
    const std::string_view bytes = link_.read(max_bytes);
    patience.receive(bytes.size());
    unread_ += bytes;
    co_return true;
  }

  void screen(const RequestParser& parser) {
    const HttpRequest head = parser.head();
    const auto policy = service_.policy();
    caller_.credential = caller_.credential.with(token_in(head.authorization));
    admit(*policy, caller_.credential, head, right_needed(head));
    // What is open to all takes no body.
    if (!parser.is_done()) demand(*policy, caller_.credential, Right::Any);
  }

  Task<bool> write_response(HttpResponse response, bool keep_alive) {
    RequestMemory::Lease lease(service_.request_memory());
    try {
      lease.hold(response.body.size(), "the reply");
    } catch (const Error& error) {
      response = refusal(error);
    }
    const std::string head = head_of(response, keep_alive).substr(std::exchange(written_ahead_, 0));
    if (is_head_) response.body.clear();
    response.body.insert(0, head);
    co_return co_await link_.write(response.body, after(service_.limits().idle));
  }

  /// All responses begin alike, so that much can be written before the answer is known.
  void write_ahead() {
    if (written_ahead_ < kResponseStart.size() && link_.try_write(kResponseStart[written_ahead_])) {
      ++written_ahead_;
    }
  }

  Link& link_;
  Service& service_;
  Caller caller_;
  std::string unread_;
  std::size_t written_ahead_ = 0;
  bool is_head_ = false;
};

}  // namespace

Task<> serve_http(Link& link, Service& service, Input& input, Credential credential) {
  HttpSession session(link, service, input, credential);
  co_await session.run();
}

}  // namespace weir::daemon
