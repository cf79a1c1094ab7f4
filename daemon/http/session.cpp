#include "daemon/http/session.hpp"

#include <chrono>
#include <optional>
#include <string>
#include <utility>

#include "daemon/http/request_parser.hpp"
#include "daemon/http/routes.hpp"

namespace weir::daemon {
namespace {

/// A client that neither sends nor takes its response for this long is given up on.
constexpr Duration kPatience = std::chrono::minutes(2);

class HttpSession {
 public:
  HttpSession(Link& link, Service& service, Input& input)
      : link_(link), service_(service), caller_{link, input, [this] { write_ahead(); }} {}

  Task<> run() {
    std::string last_words;
    try {
      bool goes_on = true;
      while (goes_on) goes_on = co_await serve_request();
      co_return;
    } catch (const Error& error) {
      // After a request that could not be read, there is no telling where the next one starts.
      const HttpResponse response = refusal(error);
      last_words = head_of(response, false) + response.body;
    }
    co_await link_.part_with(last_words);
  }

 private:
  /// False if the connection is over.
  Task<bool> serve_request() {
    RequestParser parser(service_.request_memory());
    for (parser.consume(unread_); !parser.is_done(); parser.consume(unread_)) {
      if (!link_.is_open()) co_return false;
      if (parser.take_expectation()) {
        co_await link_.write("HTTP/1.1 100 Continue\r\n\r\n", after(kPatience));
      }
      const bool readable = co_await link_.readable(after(kPatience));
      if (!readable) co_return false;
      unread_ += link_.read();
    }
    unread_.shrink_to_fit();

    const HttpRequest request = parser.take();
    const HttpResponse response = co_await respond(service_, caller_, request);
    const bool keep_alive = request.keep_alive && !link_.loop().is_draining();
    std::string text = head_of(response, keep_alive).substr(std::exchange(written_ahead_, 0));
    if (request.method != "HEAD") text += response.body;
    const bool written = co_await link_.write(text, after(kPatience));
    co_return written&& keep_alive;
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
};

}  // namespace

Task<> serve_http(Link& link, Service& service, Input& input) {
  HttpSession session(link, service, input);
  co_await session.run();
}

}  // namespace weir::daemon
