#include "daemon/control/session.hpp"

#include <chrono>
#include <exception>
#include <utility>

#include "core/base/text.hpp"
#include "daemon/control/request_lines.hpp"
#include "daemon/control/subscriptions.hpp"
#include "daemon/net/patience.hpp"
#include "daemon/workers/completion.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

/// With more than this of its replies unwritten, a client's next request waits.
constexpr std::size_t kMaxUnwrittenBytes = 256 * kKiB;
/// All that is held for a client with no token, which is enough to show one.
constexpr std::size_t kMostStrangerBytes = 8 * kKiB;

bool is_http(std::string_view line) {
  line = trim(line);
  return line.ends_with(" HTTP/1.1") || line.ends_with(" HTTP/1.0") || line.starts_with("Host: ");
}

Error token_needed() { return denial(Right::None, Right::Any); }

/// Three tasks on one loop: one reads and runs requests, one reads the standing queries that are
/// followed, and one writes what they and the workers put in the outbox.
class ControlSession {
 public:
  ControlSession(Link& link, Service& service, Input& input, Credential credential)
      : link_(link),
        loop_(link.loop()),
        service_(service),
        // JSON allows white space before any line.
        caller_{link, input, credential, [this] { outbox_.add_reply(" "); }},
        lines_(service.request_memory()) {}

  Task<> run() {
    Event helpers_done(loop_);
    auto helpers = std::make_shared<Completion>(helpers_done.raiser());
    loop_.spawn(write_outbox(helpers));
    loop_.spawn(subscriptions_.send_answers(std::exchange(helpers, nullptr)));

    // The helpers use this object, so nothing may leave here before they have finished.
    std::exception_ptr failure;
    try {
      co_await read_requests();
      co_await wait_while_subscribed();
    } catch (...) {
      failure = std::current_exception();
    }
    subscriptions_.close();
    ending_ = true;
    outbox_filled_.raise();
    co_await helpers_done.wait();
    if (failure) std::rethrow_exception(failure);
    if (abandoned_) co_await link_.part_with({});
  }

 private:
  Task<> read_requests() {
    Patience patience(service_.limits().half_sent);
    while (link_.is_open() && !abandoned_) {
      const bool is_awaited = lines_.is_mid_line() || (!is_known_ && is_stranger());
      const bool readable =
          co_await link_.readable(is_awaited ? patience.deadline() : idle_deadline());
      if (!readable) {
        if (is_awaited) abandon(is_stranger() ? token_needed() : half_sent_error());
        continue;
      }
      const std::string_view bytes = link_.read(read_size());
      const bool ends_request = bytes.find('\n') != std::string_view::npos;
      if (is_known_ || !is_stranger()) patience.receive(bytes.size());
      lines_.feed(bytes);
      if (link_.reading() == Link::Reading::Finished) lines_.end();
      co_await run_requests();

      is_known_ = is_known_ || !is_stranger();
      if (is_known_ && (ends_request || !is_awaited)) {
        patience = Patience(service_.limits().half_sent);
      }
    }
  }

  /// A subscriber is never idle, and so never makes way for another connection.
  Deadline idle_deadline() const {
    return subscriptions_.has_any() ? after(std::chrono::hours(1)) : kNever;
  }

  /// A subscriber may pause for as long as it likes, since events cannot pile up. Anyone else that
  /// does not read would keep its seat for ever.
  Deadline write_deadline() const {
    const config::Limits limits = service_.limits();
    if (!is_known_ && is_stranger()) return after(limits.half_sent);
    const bool may_pause =
        subscriptions_.has_had_any() && outbox_.reply_bytes() <= kMaxUnwrittenBytes;
    return may_pause ? kNever : after(limits.idle);
  }

  /// What waits its turn is held in any case, so little is read when there is little room.
  std::size_t read_size() const {
    const std::size_t room = service_.request_memory().budget().available(Share::Buffers);
    return is_stranger() || room < kMiB ? kKiB : SIZE_MAX;
  }

  bool is_stranger() const {
    return service_.policy()->tokens.rights_of(caller_.credential) == Right::None;
  }

  void abandon(const Error& why) {
    abandoned_ = true;
    refuse({}, why);
  }

  void refuse(std::string_view id, const Error& why) {
    if (why.code() == ErrorCode::Unauthorized) caller_.count_refusal(why);
    outbox_.add_reply(proto::error_reply(id, why));
  }

  Task<> run_requests() {
    bool has_more = true;
    while (has_more && !abandoned_ && !loop_.is_overdue()) {
      has_more = co_await run_next_request();
      const std::size_t most_bytes = is_known_ ? kMaxUnwrittenBytes : kMostStrangerBytes;
      while (outbox_.reply_bytes() > most_bytes) co_await outbox_taken_.wait();
    }
    if (!abandoned_ && lines_.held_bytes() > kMostStrangerBytes && is_stranger()) {
      abandon(token_needed());
    }
  }

  /// False if no whole request is waiting.
  Task<bool> run_next_request() {
    RequestMemory::Lease lease(service_.request_memory(), Share::Scratch);
    proto::ControlRequest request;
    try {
      const auto line = lines_.next();
      if (!line) co_return false;
      if (is_http(*line)) {
        // Reading on would let any web page post a request here as the body of a form.
        const Error why(ErrorCode::BadRequest,
                        "this is the control socket, which does not speak HTTP");
        caller_.count_refusal(why);
        abandon(why);
        co_return false;
      }
      request = co_await service_.parse(loop_, *line, lease);
      lines_.drop_given_line();
      co_await run_request(request);
    } catch (const Error& error) {
      lines_.drop_given_line();
      refuse(request.id, error);
    }
    co_return true;
  }

  void sign_in(const proto::ControlRequest& request) {
    caller_.credential = caller_.credential.with(request.token);
    subscriptions_.guard();
    if (!is_stranger()) {
      outbox_.add_reply(proto::ok_reply(request.id));
    } else if (request.token.empty()) {
      outbox_.add_reply(proto::token_wanted_reply(request.id, token_needed(), token_clue()));
    } else {
      throw Error(ErrorCode::Unauthorized, "the token is not valid");
    }
  }

  /// Only a client on this machine is told where the daemon's own token is.
  proto::TokenClue token_clue() const {
    const auto policy = service_.policy();
    const config::Endpoint client = remote_end(link_.socket().descriptor());
    const config::Endpoint server = local_end(link_.socket().descriptor());
    const bool is_local = config::is_loopback(client.host) || client.host == server.host;
    if (policy->generated.token.empty() || !is_local) return {};
    return {.file = policy->generated.path,
            .proof = proof_of(policy->generated.token, to_string(client), to_string(server))};
  }

  Task<> run_request(const proto::ControlRequest& request) {
    if (request.error) throw Error(*request.error);
    if (request.op == proto::Op::Auth) {
      sign_in(request);
    } else if (request.op == proto::Op::Subscribe) {
      co_await subscriptions_.add(request.name, request.every, proto::ok_reply(request.id),
                                  request.is_local);
    } else if (request.op == proto::Op::Unsubscribe) {
      subscriptions_.remove(request.name);
      outbox_.add_reply(proto::ok_reply(request.id));
    } else {
      std::string reply = co_await service_.reply_to(caller_, request);
      // From here on the outbox counts it.
      RequestMemory::Lease(service_.request_memory()).hold(reply.size(), "the reply");
      outbox_.add_reply(std::move(reply));
    }
  }

  Task<> wait_while_subscribed() {
    constexpr Duration kLookEvery{500};
    const auto is_listening = [this] {
      return link_.reading() == Link::Reading::Finished && !abandoned_ && !loop_.is_draining() &&
             !link_.peer_has_left() && subscriptions_.has_any();
    };
    if (is_listening()) caller_.probe();
    while (is_listening()) co_await pause(loop_, kLookEvery);
  }

  Task<> write_outbox(std::shared_ptr<Completion> /*running*/) {
    bool is_heard = true;
    while (true) {
      const Deadline deadline = write_deadline();
      const std::string text = outbox_.take();
      outbox_taken_.raise();
      if (text.empty()) {
        if (ending_) break;
        co_await outbox_filled_.wait();
      } else if (is_heard) {
        is_heard = co_await link_.write(text, deadline);
        if (!is_heard) link_.dismiss();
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
  Outbox outbox_{outbox_filled_.raiser(), service_.request_memory().budget()};
  Subscriptions subscriptions_{service_, caller_, outbox_};
  /// No more of the client's requests are to be run.
  bool abandoned_ = false;
  bool ending_ = false;
  /// It has had a right at some time, and so may stay while it is silent.
  bool is_known_ = false;
};

}  // namespace

Task<> serve_control(Link& link, Service& service, Input& input, Credential credential) {
  ControlSession session(link, service, input, credential);
  co_await session.run();
}

}  // namespace weir::daemon
