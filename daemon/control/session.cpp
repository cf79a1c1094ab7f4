#include "daemon/control/session.hpp"

#include <algorithm>
#include <chrono>
#include <exception>
#include <utility>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "daemon/control/request_lines.hpp"
#include "daemon/workers/completion.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

constexpr Duration kAnswerEvery = std::chrono::seconds(1);
/// With more than this of its replies unwritten, a client's next request waits.
constexpr std::size_t kMaxUnwrittenBytes = 256 * kKiB;

bool is_http(std::string_view line) {
  line = trim(line);
  return line.ends_with(" HTTP/1.1") || line.ends_with(" HTTP/1.0") || line.starts_with("Host: ");
}

/// Three tasks on one loop: one reads and runs requests, one reads the standing queries that are
/// followed, and one writes what they and the workers put in the outbox.
class ControlSession {
 public:
  ControlSession(Link& link, Service& service, Input& input)
      : link_(link),
        loop_(link.loop()),
        service_(service),
        // JSON allows white space before any line.
        caller_{link, input, [this] { outbox_.add_reply(" "); }},
        lines_(service.request_memory()) {}

  Task<> run() {
    Event helpers_done(loop_);
    auto helpers = std::make_shared<Completion>(helpers_done.raiser());
    loop_.spawn(write_outbox(helpers));
    loop_.spawn(send_answers(std::exchange(helpers, nullptr)));

    // The helpers use this object, so nothing may leave here before they have finished.
    std::exception_ptr failure;
    try {
      co_await read_requests();
      co_await wait_while_subscribed();
    } catch (...) {
      failure = std::current_exception();
    }
    service_.feeds().unfollow_all(outbox_);
    ending_ = true;
    outbox_filled_.raise();
    answers_wanted_.raise();
    co_await helpers_done.wait();
    if (failure) std::rethrow_exception(failure);
  }

 private:
  Task<> read_requests() {
    while (link_.is_open() && !abandoned_) {
      co_await link_.readable();
      lines_.feed(link_.read());
      if (link_.reading() == Link::Reading::Finished) lines_.end();
      bool has_more = true;
      while (has_more && !abandoned_ && !loop_.is_overdue()) {
        has_more = co_await run_next_request();
        while (outbox_.reply_bytes() > kMaxUnwrittenBytes) co_await outbox_taken_.wait();
      }
    }
  }

  /// False if no whole request is waiting.
  Task<bool> run_next_request() {
    proto::ControlRequest request;
    try {
      const auto line = lines_.next();
      if (!line) co_return false;
      if (is_http(*line)) {
        // Reading on would let any web page post a request here as the body of a form.
        abandoned_ = true;
        throw Error(ErrorCode::BadRequest, "this is the control socket, which does not speak HTTP");
      }
      request = co_await service_.parse(loop_, *line);
      co_await run_request(request);
    } catch (const Error& error) {
      outbox_.add_reply(proto::error_reply(request.id, error));
    }
    co_return true;
  }

  Task<> run_request(const proto::ControlRequest& request) {
    if (request.error) throw Error(*request.error);
    if (request.op == proto::Op::Subscribe) {
      const Feed feed = co_await service_.feed_of(loop_, request.name);
      // The reply comes before any event, yet cannot be written before the following has begun.
      outbox_.add_reply(proto::ok_reply(request.id));
      if (service_.feeds().follows(request.name, outbox_)) co_return;
      service_.feeds().follow(request.name, feed, outbox_);
      if (feed == Feed::Answers) answers_wanted_.raise();
    } else if (request.op == proto::Op::Unsubscribe) {
      if (!service_.feeds().unfollow(request.name, outbox_)) {
        throw Error(ErrorCode::UnknownName,
                    fmt::format("this connection is not subscribed to '{}'", request.name));
      }
      outbox_.add_reply(proto::ok_reply(request.id));
    } else {
      const std::string reply = co_await service_.reply_to(caller_, request);
      outbox_.add_reply(reply);
    }
  }

  Task<> wait_while_subscribed() {
    constexpr Duration kLookEvery{500};
    const auto is_listening = [this] {
      return link_.reading() == Link::Reading::Finished && !abandoned_ && !loop_.is_draining() &&
             !link_.peer_has_left() && !service_.feeds().followed_by(&outbox_).empty();
    };
    if (is_listening()) caller_.probe();
    while (is_listening()) co_await pause(loop_, kLookEvery);
  }

  Task<> send_answers(std::shared_ptr<Completion> /*running*/) {
    Deadline next = kNever;
    while (!ending_) {
      co_await answers_wanted_.wait(next);
      next = kNever;
      for (const auto& [name, feed] : service_.feeds().followed_by(&outbox_)) {
        if (feed != Feed::Answers) continue;
        next = std::min(next, after(kAnswerEvery));
        co_await send_answer(name);
      }
    }
  }

  Task<> send_answer(const std::string& name) {
    Feeds& feeds = service_.feeds();
    try {
      const std::string event = co_await service_.answer_event(caller_, name);
      if (feeds.follows(name, outbox_)) {
        outbox_.add_events(name, 1, [&]() -> std::string_view { return event; });
      }
    } catch (const Error& error) {
      if (feeds.unfollow(name, outbox_)) outbox_.add_reply(proto::error_event(name, error));
    }
  }

  Task<> write_outbox(std::shared_ptr<Completion> /*running*/) {
    bool is_heard = true;
    while (true) {
      const std::string text = outbox_.take();
      outbox_taken_.raise();
      if (text.empty()) {
        if (ending_) break;
        co_await outbox_filled_.wait();
      } else if (is_heard) {
        is_heard = co_await link_.write(text);
        co_await pause(loop_);
      }
    }
  }

  Link& link_;
  Loop& loop_;
  Service& service_;
  Caller caller_;
  RequestLines lines_;
  Event outbox_filled_{loop_};
  Event outbox_taken_{loop_};
  Event answers_wanted_{loop_};
  Outbox outbox_{outbox_filled_.raiser()};
  /// No more of the client's requests are to be run.
  bool abandoned_ = false;
  bool ending_ = false;
};

}  // namespace

Task<> serve_control(Link& link, Service& service, Input& input) {
  ControlSession session(link, service, input);
  co_await session.run();
}

}  // namespace weir::daemon
