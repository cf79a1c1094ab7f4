#include "daemon/ingest/intake.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"

namespace weir::daemon {

Intake::Intake(Loop& loop, Route route, std::string_view peer)
    : route_(std::move(route)),
      decoder_(route_.decoding),
      room_(loop),
      applied_(loop),
      outcome_(std::make_shared<Outcome>([input = route_.input](Discard, std::uint64_t records) {
        input->unavailable += records;
      })) {
  decoder_.set_peer(peer);
}

Worker& Intake::worker() {
  if (!worker_ || worker_->mailbox().is_closed()) worker_ = route_.open();
  return *worker_;
}

Worker* Intake::find_worker() {
  try {
    return &worker();
  } catch (const Error&) {
    return nullptr;
  }
}

template <typename Visit>
bool Intake::any_worker(Visit visit) {
  if (!route_.router) return visit(worker());
  // Records that name their stream can do without the input's own.
  Worker* const own = find_worker();
  if (own && visit(*own)) return true;
  return std::ranges::any_of(route_.router->workers(), [&](const auto& other) {
    return other.get() != own && visit(*other);
  });
}

proto::Decoder& Intake::decoder() {
  // Even under a router, or the streams that it makes could leave this one no place.
  Worker* const own = find_worker();
  if (route_.router) {
    decoder_.project(route_.router->projection());
  } else if (own) {
    decoder_.project(own->projection());
  }
  return decoder_;
}

void Intake::add(const proto::Entries& entries, Duration within) {
  if (!entries.lines.empty()) entries.for_each(std::bind_front(&proto::Decoder::add, &decoder()));
  if (entries.skipped.total() == 0) return;
  Input& input = *route_.input;
  const Clock::time_point earliest = Clock::now() - within;
  lose(input.oversize, {.records = entries.skipped.oversize, .earliest = earliest});
  lose(input.malformed, {.records = entries.skipped.malformed, .earliest = earliest});
  lose(input.incomplete, {.records = entries.skipped.incomplete, .earliest = earliest});
}

void Intake::lose(std::atomic<std::uint64_t>& counter, Loss loss) {
  if (loss.records == 0) return;
  total_.dropped += loss.records;
  route_.input->received += loss.records;
  counter += loss.records;
  if (!route_.router && !find_worker()) return;
  any_worker([&](Worker& each) {
    each.mailbox().report(loss);
    return false;
  });
}

bool Intake::is_refused() {
  return any_worker([](Worker& each) { return each.is_refusing(); });
}

bool Intake::is_congested() {
  return any_worker(
      [](Worker& each) { return each.mailbox().queued_bytes() >= Mailbox::kFullBytes; });
}

Task<bool> Intake::wait_for_room(Deadline deadline) {
  const auto lacks_room = [this](Worker& each) { return !each.mailbox().has_room(room_.raiser()); };
  while (any_worker(lacks_room)) {
    const bool is_woken = co_await room_.wait(deadline);
    if (!is_woken) co_return false;
  }
  co_return true;
}

const std::shared_ptr<Completion>& Intake::completion() {
  if (!completion_) {
    invariant(is_settled_);
    is_settled_ = false;
    completion_ = std::make_shared<Completion>(applied_.raiser(), outcome_);
  }
  return completion_;
}

void Intake::deliver(bool may_wait) {
  for (proto::Decoded& decoded : decoder_.take()) {
    if (!route_.router) {
      deliver(nullptr, std::move(decoded), may_wait);
      continue;
    }
    const Loss oversize{.records = decoded.oversize, .earliest = Clock::now()};
    for (auto& [to, portion] : route_.router->split(std::move(decoded))) {
      if (!to) route_.input->unrouted += portion.records.size;
      deliver(to.get(), std::move(portion), may_wait);
    }
    lose(route_.input->oversize, oversize);
  }
}

void Intake::deliver(Worker* to, proto::Decoded decoded, bool may_wait) {
  const std::size_t records = decoded.records.size;
  const std::size_t received = records + decoded.oversize;
  total_.records += records;
  total_.malformed += decoded.malformed;
  total_.dropped += decoded.oversize;
  route_.input->received += received;
  route_.input->oversize += decoded.oversize;
  try {
    Mailbox& mailbox = (to ? *to : worker()).mailbox();
    Parcel parcel{.decoded = std::move(decoded), .completion = completion()};
    if (may_wait) {
      mailbox.push(std::move(parcel));
    } else if (!mailbox.offer(std::move(parcel))) {
      route_.input->overload += records;
      mailbox.report({.records = received, .earliest = Clock::now()});
    }
  } catch (const Error& error) {
    log::warn_limited(fmt::format("{} dropped records: {}", route_.input->url, error.what()));
    outcome_->discard(Discard::StreamDropped, records, error);
  }
}

Task<bool> Intake::settle(Deadline deadline) {
  completion_.reset();
  if (!is_settled_) is_settled_ = co_await applied_.wait(deadline);
  if (const auto failure = outcome_->failure(); failure && is_settled_) throw Error(*failure);
  co_return is_settled_;
}

Task<proto::Ingested> Intake::finish() {
  decoder_.end();
  push();
  co_await settle();
  co_return total_;
}

}  // namespace weir::daemon
