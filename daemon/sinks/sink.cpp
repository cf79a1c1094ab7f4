#include "daemon/sinks/sink.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>
#include <pthread.h>

#include "daemon/log.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

constexpr Duration kLeastBackOff{100};
constexpr Duration kMostBackOff = std::chrono::seconds(5);

}  // namespace

Sink::Sink(std::string name, const config::Sink& settings, std::unique_ptr<Transport> transport,
           MemoryBudget& budget)
    : transport_(std::move(transport)),
      queue_(settings.queue_bytes, budget),
      status_{.name = std::move(name), .kind = std::string(settings.kind())},
      thread_([this] { run(); }) {}

Sink::~Sink() { finish(); }

void Sink::add(const Batch& rows) { add(Content::Rows, proto::row_lines(rows)); }

void Sink::add(const Notice& notice) { add(Content::Alerts, transport()->lines_of(notice)); }

void Sink::add(Content content, std::string_view lines) {
  Lock lock(mutex_);
  const std::uint64_t refused = queue_.push(content, lines);
  status_.dropped.overflow += refused;
  changed_.notify_one();
  lock.unlock();
  if (refused == 0) return;
  log::warn_limited(fmt::format("the sink {} has no room, and is dropping lines", status_.name));
}

bool Sink::is_stuck() const {
  const Lock lock(mutex_);
  return is_failing_ && queue_.lines() > 0;
}

proto::SinkStatus Sink::status() const {
  const Lock lock(mutex_);
  proto::SinkStatus status = status_;
  status.queued = queue_.lines();
  status.queued_bytes = queue_.bytes();
  return status;
}

void Sink::replace(std::unique_ptr<Transport> transport) {
  std::shared_ptr<Transport> other = std::move(transport);
  const Lock lock(mutex_);
  transport_.swap(other);
  wants_reopening_ = true;
  changed_.notify_one();
}

void Sink::set_queue_limit(std::size_t bytes) {
  const Lock lock(mutex_);
  queue_.set_limit(bytes);
}

void Sink::reopen() {
  const Lock lock(mutex_);
  wants_reopening_ = true;
  changed_.notify_one();
}

void Sink::close() {
  const Lock lock(mutex_);
  if (!std::exchange(is_closed_, true)) cutoff_.set(after(kFlushTime));
  changed_.notify_one();
}

void Sink::finish() {
  close();
  if (thread_.joinable()) thread_.join();
}

std::shared_ptr<Transport> Sink::transport() const {
  const Lock lock(mutex_);
  return transport_;
}

void Sink::run() {
  pthread_setname_np(pthread_self(), "sink");
  LineQueue::Chunk chunk;
  std::string_view unsent;
  Duration back_off = kLeastBackOff;
  const auto is_interrupted = [this] { return is_closed_ || wants_reopening_; };

  Lock lock(mutex_);
  while (!cutoff_.has_passed()) {
    changed_.wait(lock, [&] { return queue_.lines() > 0 || is_interrupted(); });
    if (std::exchange(wants_reopening_, false)) {
      // With nothing to send, what failed before is no longer known to.
      if (attempt(lock, std::mem_fn(&Transport::reopen)) && queue_.lines() == 0) {
        is_failing_ = false;
        status_.error.clear();
      }
      continue;
    }
    if (queue_.lines() == 0) break;
    if (unsent.empty()) {
      chunk = queue_.take();
      unsent = chunk.lines;
    }

    const bool is_last_chance = is_closed_;
    if (send(lock, chunk.content, unsent)) {
      if (unsent.empty()) std::string().swap(chunk.lines);
      back_off = kLeastBackOff;
      continue;
    }
    if (is_last_chance) break;
    ++status_.retries;
    changed_.wait_for(lock, back_off, is_interrupted);
    back_off = std::min(back_off * 2, kMostBackOff);
  }
  if (queue_.lines() == 0) return;
  log::warn(fmt::format("the sink {} has closed with {} line{} undelivered", status_.name,
                        queue_.lines(), queue_.lines() == 1 ? "" : "s"));
}

bool Sink::send(Lock& lock, Content content, std::string_view& lines) {
  Transport::Progress progress;
  const auto work = [&](Transport& to) { progress = to.send(content, lines, cutoff_); };
  if (!attempt(lock, work)) return false;

  const std::uint64_t count = queue_.release(lines.substr(0, progress.bytes));
  lines.remove_prefix(progress.bytes);
  status_.error = progress.rejection;
  if (std::exchange(is_failing_, false)) {
    log::info(fmt::format("the sink {} is working again", status_.name));
  }
  if (progress.rejection.empty()) {
    status_.sent += count;
  } else {
    status_.dropped.rejected += count;
    log::warn_limited(fmt::format("the sink {} dropped lines: {}", status_.name, status_.error));
  }
  return true;
}

bool Sink::attempt(Lock& lock, const std::function<void(Transport&)>& work) {
  std::shared_ptr<Transport> transport = transport_;
  std::string failure;
  lock.unlock();
  try {
    work(*transport);
  } catch (const std::exception& error) {
    failure = error.what();
  }
  transport.reset();
  lock.lock();
  if (failure.empty()) return true;

  if (!std::exchange(is_failing_, true)) {
    log::warn(fmt::format("the sink {} is failing: {}", status_.name, failure));
  }
  status_.error = std::move(failure);
  return false;
}

}  // namespace weir::daemon
