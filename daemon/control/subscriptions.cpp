#include "daemon/control/subscriptions.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "proto/control/reply.hpp"

namespace weir::daemon {

Task<> Subscriptions::add(std::string name, Duration every, std::string reply, bool is_local) {
  service_.require(caller_, Right::Read);
  const Feed feed = co_await service_.feed_of(caller_.link.loop(), name, is_local);
  // The reply comes before any event, yet cannot be written before the following has begun.
  outbox_.add_reply(std::move(reply));
  const bool is_new = !service_.feeds().follows(name, outbox_);
  if (is_new) service_.feeds().follow(name, feed, outbox_, is_local);
  has_had_any_ = true;
  guard();
  if (feed != Feed::Answers) {
    schedules_.erase(name);
  } else if (is_new || schedules_[name].every != every) {
    schedules_[name] = {.every = every, .due = Clock::now()};
    answers_wanted_.raise();
  }
}

void Subscriptions::remove(const std::string& name) {
  schedules_.erase(name);
  if (service_.feeds().unfollow(name, outbox_)) return;
  throw Error(ErrorCode::UnknownName,
              fmt::format("this connection is not subscribed to '{}'", name));
}

void Subscriptions::guard() {
  if (!has_had_any_) return;
  const auto review = [&service = service_, &outbox = outbox_, credential = caller_.credential] {
    const Right held = service.policy()->tokens.rights_of(credential);
    if (grants(held, Right::Read)) return;
    for (const auto& [name, feed] : service.feeds().followed_by(&outbox)) {
      if (!service.feeds().unfollow(name, outbox)) continue;
      outbox.add_reply(proto::error_event(name, denial(held, Right::Read)));
    }
  };
  service_.on_new_policy(caller_, review);
  review();
}

void Subscriptions::close() {
  if (std::exchange(is_closed_, true)) return;
  service_.on_new_policy(caller_, nullptr);
  service_.feeds().unfollow_all(outbox_);
  answers_wanted_.raise();
}

Task<> Subscriptions::send_answers(std::shared_ptr<Completion> /*running*/) {
  while (!is_closed_) {
    const auto next = std::ranges::min_element(schedules_, {},
                                               [](const auto& entry) { return entry.second.due; });
    const Deadline due = next == schedules_.end() ? kNever : next->second.due;
    if (Clock::now() < due) {
      co_await answers_wanted_.wait(due);
    } else if (service_.feeds().follows(next->first, outbox_)) {
      next->second.due = after(next->second.every);
      co_await send_answer(next->first);
    } else {
      schedules_.erase(next);
    }
  }
}

Task<> Subscriptions::send_answer(std::string name) {
  Feeds& feeds = service_.feeds();
  try {
    const std::string event = co_await service_.answer_event(caller_, name);
    if (feeds.follows(name, outbox_)) {
      outbox_.add_events(name, 1, [&]() -> std::string_view { return event; });
    }
  } catch (const Error& error) {
    // A cluster has nobody to answer for a moment, whenever its only owner changes.
    if (service_.cluster() && error.code() == ErrorCode::Unavailable && !service_.is_stopping()) {
      const std::string gap = proto::gap_event(name, 1);
      outbox_.add_events(name, 1, [&]() -> std::string_view { return gap; });
    } else if (feeds.unfollow(name, outbox_)) {
      outbox_.add_reply(proto::error_event(name, error));
    }
  }
}

}  // namespace weir::daemon
