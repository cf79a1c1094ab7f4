#include "daemon/workers/mailbox.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace weir::daemon {
namespace {

/// Queues leave this part of the budget to other buffers, as in a sixteenth. Those who can wait
/// leave more than those who cannot.
constexpr std::size_t kSpareWhenFull = 16;
constexpr std::size_t kSpareWhenOverloaded = 32;

constexpr std::size_t kWokenAtOnce = 16;

void discard(const Parcel& parcel) {
  if (!parcel.completion || parcel.provenance) return;
  parcel.completion->outcome().discard(
      Discard::StreamDropped, parcel.decoded.records.size,
      Error(ErrorCode::Unavailable, "the stream was dropped before it took these records"));
}

}  // namespace

Mailbox::Mailbox(MemoryBudget& budget) : budget_(budget), lease_(budget, Share::Buffers) {
  release();
}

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
  if (!is_full(sent_)) return true;
  waiting_.push_back(std::move(wake));
  return false;
}

bool Mailbox::is_full() const {
  const std::scoped_lock lock(mutex_);
  return is_full(sent_);
}

void Mailbox::wait_for_room() {
  std::unique_lock lock(mutex_);
  taken_.wait(lock, [this] { return !is_full(sent_); });
}

void Mailbox::push(Parcel parcel) { enqueue(sent_, std::move(parcel)); }

bool Mailbox::offer(Parcel parcel) {
  {
    const std::scoped_lock lock(mutex_);
    if (is_past(sent_, kOverloadBytes, kSpareWhenOverloaded)) return false;
  }
  push(std::move(parcel));
  return true;
}

void Mailbox::forward(Parcel parcel) {
  {
    std::unique_lock lock(mutex_);
    taken_.wait(lock, [this] { return !is_full(forwarded_); });
  }
  enqueue(forwarded_, std::move(parcel));
}

void Mailbox::request(Visit visit) {
  post([&] { next_.visits.push_back(std::move(visit)); });
}

void Mailbox::report(Loss loss) {
  post([&] {
    loss_.records += loss.records;
    loss_.earliest = std::min(loss_.earliest, loss.earliest);
  });
}

void Mailbox::limit_store(std::size_t bytes) {
  post([&] { next_.store_limit_bytes = bytes; });
}

std::future<void> Mailbox::hold() {
  const std::scoped_lock lock(mutex_);
  pass_.reset();
  return std::move(passes_returned_);
}

void Mailbox::release() {
  const auto returned = std::make_shared<std::promise<void>>();
  {
    const std::scoped_lock lock(mutex_);
    passes_returned_ = returned->get_future();
    pass_ = std::make_shared<Completion>([returned] { returned->set_value(); });
  }
  arrived_.notify_one();
}

void Mailbox::wait_until_empty() {
  std::unique_lock lock(mutex_);
  taken_.wait(lock, [this] { return closed_ || (sent_.items.empty() && loss_.records == 0); });
}

std::optional<Mail> Mailbox::take(Deadline deadline) {
  std::unique_lock lock(mutex_);
  arrived_.wait_until(lock, deadline, [this] {
    return closed_ || !next_.is_empty() || (pass_ && loss_.records > 0) || next_queue() != nullptr;
  });
  if (closed_) return std::nullopt;

  Mail mail = std::exchange(next_, {});
  if (pass_) mail.loss = std::exchange(loss_, {});
  Queue* const queue = next_queue();
  if (mail.loss.records > 0 || queue == &sent_) mail.pass = pass_;
  if (queue != nullptr) {
    sent_went_last_ = queue == &sent_;
    mail.parcel = std::move(queue->items.front().parcel);
    queue->bytes -= queue->items.front().bytes;
    queue->items.pop_front();
    lease_.resize(sent_.bytes + forwarded_.bytes);
  }
  const auto woken = senders_to_wake();
  lock.unlock();

  taken_.notify_all();
  for (const auto& wake : woken) wake();
  return mail;
}

void Mailbox::close() {
  std::unique_lock lock(mutex_);
  closed_ = true;
  lease_.resize(0);
  // Moved out so that their completions run with the lock released.
  const Queue sent = std::exchange(sent_, {});
  const Queue forwarded = std::exchange(forwarded_, {});
  const auto mail = std::exchange(next_, {});
  const auto woken = std::exchange(waiting_, {});
  lock.unlock();

  for (const Queue::Item& item : sent.items) discard(item.parcel);
  arrived_.notify_one();
  taken_.notify_all();
  for (const auto& wake : woken) wake();
}

bool Mailbox::is_closed() const {
  const std::scoped_lock lock(mutex_);
  return closed_;
}

std::size_t Mailbox::queued_bytes() const {
  const std::scoped_lock lock(mutex_);
  return lease_.bytes();
}

void Mailbox::enqueue(Queue& queue, Parcel parcel) {
  const std::size_t bytes = sizeof(Queue::Item) + parcel.decoded.records.memory();
  std::optional<Parcel> left = std::move(parcel);
  post([&] {
    queue.items.push_back({*std::exchange(left, std::nullopt), bytes});
    queue.bytes += bytes;
    lease_.resize(sent_.bytes + forwarded_.bytes);
  });
  if (left) discard(*left);
}

// An empty queue always takes a parcel, so that every stream moves however short memory is.
bool Mailbox::is_past(const Queue& queue, std::size_t limit_bytes, std::size_t spare_share) const {
  if (queue.bytes == 0) return false;
  return queue.bytes >= limit_bytes ||
         budget_.available(Share::Buffers) < budget_.total() / spare_share;
}

bool Mailbox::is_full(const Queue& queue) const {
  return is_past(queue, kFullBytes, kSpareWhenFull);
}

// Waiting for half the room lets each sender move several batches for one wake-up. Of a crowd, most
// would only find the queue full again, so they take turns. Those woken may have nothing to send,
// and an empty queue brings no further turn, so it wakes them all.
std::vector<std::function<void()>> Mailbox::senders_to_wake() {
  if (sent_.bytes > kFullBytes / 2) return {};
  if (sent_.items.empty() || waiting_.size() <= kWokenAtOnce) return std::exchange(waiting_, {});
  const auto end = waiting_.begin() + kWokenAtOnce;
  std::vector woken(std::move_iterator(waiting_.begin()), std::move_iterator(end));
  waiting_.erase(waiting_.begin(), end);
  return woken;
}

Mailbox::Queue* Mailbox::next_queue() {
  const bool has_sent = pass_ && !sent_.items.empty();
  if (forwarded_.items.empty()) return has_sent ? &sent_ : nullptr;
  return has_sent && !sent_went_last_ ? &sent_ : &forwarded_;
}

}  // namespace weir::daemon
