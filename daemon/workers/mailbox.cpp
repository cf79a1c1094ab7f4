#include "daemon/workers/mailbox.hpp"

#include <algorithm>
#include <utility>

namespace weir::daemon {

template <typename Change>
void Mailbox::post(Change change) {
  {
    const std::scoped_lock lock(mutex_);
    if (closed_) return;
    change();
  }
  arrived_.notify_one();
}

bool Mailbox::has_room(std::function<void()> wake) {
  const std::scoped_lock lock(mutex_);
  if (queued_bytes_ < kFullBytes) return true;
  waiting_.push_back(std::move(wake));
  return false;
}

void Mailbox::wait_for_room() {
  while (queued_bytes() >= kFullBytes) {
    const auto woken = std::make_shared<std::promise<void>>();
    const auto signal = woken->get_future();
    if (!has_room([woken] { woken->set_value(); })) signal.wait();
  }
}

void Mailbox::push(Parcel parcel) {
  const std::size_t bytes = sizeof(Queued) + parcel.decoded.records.memory();
  post([&] {
    parcels_.push_back({std::move(parcel), bytes});
    queued_bytes_ += bytes;
  });
}

bool Mailbox::offer(Parcel parcel) {
  if (queued_bytes() >= kOverloadBytes) return false;
  push(std::move(parcel));
  return true;
}

void Mailbox::request(Visit visit) {
  post([&] { next_.visits.push_back(std::move(visit)); });
}

void Mailbox::report(Loss loss) {
  post([&] {
    next_.loss.records += loss.records;
    next_.loss.earliest = std::min(next_.loss.earliest, loss.earliest);
  });
}

void Mailbox::limit_store(std::size_t bytes) {
  post([&] { next_.store_limit_bytes = bytes; });
}

std::optional<Mail> Mailbox::take(Deadline deadline) {
  std::unique_lock lock(mutex_);
  arrived_.wait_until(lock, deadline,
                      [this] { return closed_ || !next_.is_empty() || !parcels_.empty(); });
  if (closed_) return std::nullopt;

  Mail mail = std::exchange(next_, {});
  if (!parcels_.empty()) {
    mail.parcel = std::move(parcels_.front().parcel);
    queued_bytes_ -= parcels_.front().bytes;
    parcels_.pop_front();
  }
  // Waiting for half the room lets each sender move several batches for one wake-up.
  std::vector<std::function<void()>> woken;
  if (queued_bytes_ <= kFullBytes / 2) woken.swap(waiting_);
  lock.unlock();

  for (const auto& wake : woken) wake();
  return mail;
}

void Mailbox::close() {
  std::unique_lock lock(mutex_);
  closed_ = true;
  queued_bytes_ = 0;
  // Moved out so that their completions run with the lock released.
  const auto parcels = std::exchange(parcels_, {});
  const auto mail = std::exchange(next_, {});
  const auto woken = std::exchange(waiting_, {});
  lock.unlock();

  arrived_.notify_one();
  for (const auto& wake : woken) wake();
}

bool Mailbox::is_closed() const {
  const std::scoped_lock lock(mutex_);
  return closed_;
}

std::size_t Mailbox::queued_bytes() const {
  const std::scoped_lock lock(mutex_);
  return queued_bytes_;
}

}  // namespace weir::daemon
