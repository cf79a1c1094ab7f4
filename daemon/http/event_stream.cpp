#include "daemon/http/event_stream.hpp"

#include <chrono>
#include <exception>
#include <memory>
#include <utility>

#include <fmt/core.h>

namespace weir::daemon {
namespace {

/// JSON allows white space before any line. Writing some shows whether the client is still there,
/// and keeps a proxy from giving up on a quiet stream.
constexpr std::string_view kFiller = " ";
constexpr Duration kFillerEvery = std::chrono::seconds(15);
constexpr Duration kLookEvery{500};

/// The second tells nginx to pass each event on as it comes.
constexpr std::string_view kChunkedHeaders =
    "Transfer-Encoding: chunked\r\nX-Accel-Buffering: no\r\n";
constexpr std::string_view kUnchunkedHeaders = "X-Accel-Buffering: no\r\n";
constexpr std::string_view kLastChunk = "0\r\n\r\n";

Duration interval_in(const Target& target) {
  const auto found = target.query.find("every");
  const bool is_given = found != target.query.end();
  if (target.query.size() > (is_given ? 1 : 0)) {
    throw Error(ErrorCode::BadRequest, "the only URL parameter is 'every'");
  }
  return is_given ? proto::interval_of(Value::text(found->second)) : proto::kAnswerEvery;
}

}  // namespace

EventStream::EventStream(Service& service, const Caller& caller, bool is_chunked)
    : link_(caller.link),
      is_chunked_(is_chunked),
      caller_{link_, caller.input, caller.credential,
              [this] { outbox_.add_reply(std::string(kFiller)); }},
      outbox_filled_(link_.loop()),
      outbox_(outbox_filled_.raiser(), service.request_memory().budget()),
      subscriptions_(service, caller_, outbox_) {}

Task<> EventStream::follow(std::string name, Duration every) {
  return subscriptions_.add(std::move(name), every, {});
}

Task<> EventStream::run() {
  Event answers_done(link_.loop());
  link_.loop().spawn(
      subscriptions_.send_answers(std::make_shared<Completion>(answers_done.raiser())));

  // That task uses this object, so nothing may leave here before it has finished.
  std::exception_ptr failure;
  bool is_heard = false;
  try {
    is_heard = co_await write_while_wanted();
  } catch (...) {
    failure = std::current_exception();
  }
  subscriptions_.close();
  co_await answers_done.wait();
  if (failure) std::rethrow_exception(failure);

  if (is_heard) is_heard = co_await write(outbox_.take());
  if (is_heard) co_await link_.part_with(is_chunked_ ? kLastChunk : "");
}

Task<bool> EventStream::write_while_wanted() {
  Deadline filler_due = after(kFillerEvery);
  while (subscriptions_.has_any() && !link_.loop().is_draining()) {
    // Nothing more is asked on this connection, but only reading shows its end.
    const bool was_open = link_.is_open();
    link_.read();
    if (link_.peer_has_left()) co_return false;
    if (link_.reading() == Link::Reading::Cut) break;
    if (was_open != link_.is_open() || Clock::now() >= filler_due) caller_.probe();

    std::string text = outbox_.take();
    if (text.empty()) {
      co_await outbox_filled_.wait(after(kLookEvery));
      continue;
    }
    // A subscriber may pause for as long as it likes, since events cannot pile up.
    const bool is_heard = co_await write(std::move(text));
    if (!is_heard) co_return false;
    filler_due = after(kFillerEvery);
    co_await pause(link_.loop());
  }
  co_return true;
}

Task<bool> EventStream::write(std::string text) {
  if (text.empty() || !is_chunked_) co_return co_await link_.write(text);
  // In pieces, since the outbox has counted the text's memory only once.
  const std::string size = fmt::format("{:x}\r\n", text.size());
  bool is_heard = co_await link_.write(size);
  if (is_heard) is_heard = co_await link_.write(text);
  if (is_heard) is_heard = co_await link_.write("\r\n");
  co_return is_heard;
}

Task<HttpResponse> get_events(Service& service, const Caller& caller, const HttpRequest& request,
                              const Target& target, std::string name) {
  const Duration every = interval_in(target);
  HttpResponse response{
      .content_type = "application/x-ndjson",
      .more_headers = request.knows_chunks ? kChunkedHeaders : kUnchunkedHeaders,
      .events = std::make_shared<EventStream>(service, caller, request.knows_chunks)};
  co_await response.events->follow(std::move(name), every);
  co_return response;
}

}  // namespace weir::daemon
