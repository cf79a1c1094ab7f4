#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "core/base/error.hpp"

namespace weir::daemon {

/// Why records that were queued for a stream were not applied.
enum class Discard : std::uint8_t { StreamDropped, Storage };

/// What became of one sender's records. Safe on any thread.
class Outcome {
 public:
  /// Told of discarded records, on any thread, so that they can be counted.
  using Count = std::function<void(Discard, std::uint64_t records)>;

  explicit Outcome(Count count = {}) : count_(std::move(count)) {}

  /// Set as soon as any of the records must not be acknowledged. It is `Unavailable`.
  std::optional<Error> failure() const {
    const std::scoped_lock lock(mutex_);
    return failure_;
  }

  /// The first failure is the one that is kept.
  void fail(const Error& why) {
    const std::scoped_lock lock(mutex_);
    if (!failure_) failure_ = why;
  }

  void discard(Discard cause, std::uint64_t records, const Error& why) {
    if (count_) count_(cause, records);
    fail(why);
  }

 private:
  const Count count_;
  mutable std::mutex mutex_;
  std::optional<Error> failure_;
};

/// Calls back when its last owner lets go, on that owner's thread.
///
/// A sender shares one with each batch it queues, and each batch with those it causes in derived
/// streams and with the sync that it waits for. So the call comes once all of them are settled,
/// and the sender may then acknowledge them unless the outcome has a failure.
class Completion {
 public:
  explicit Completion(std::function<void()> done,
                      std::shared_ptr<Outcome> outcome = std::make_shared<Outcome>())
      : done_(std::move(done)), outcome_(std::move(outcome)) {}
  Completion(const Completion&) = delete;
  Completion& operator=(const Completion&) = delete;
  ~Completion() { done_(); }

  Outcome& outcome() const { return *outcome_; }

 private:
  std::function<void()> done_;
  std::shared_ptr<Outcome> outcome_;
};

}  // namespace weir::daemon
