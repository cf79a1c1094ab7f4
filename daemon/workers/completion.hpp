#pragma once

#include <functional>
#include <utility>

namespace weir::daemon {

/// Calls back when its last owner lets go, on that owner's thread.
///
/// A sender shares one with each batch it queues, and each batch with those it causes in derived
/// streams, so the call comes once all of them are applied.
class Completion {
 public:
  explicit Completion(std::function<void()> done) : done_(std::move(done)) {}
  Completion(const Completion&) = delete;
  Completion& operator=(const Completion&) = delete;
  ~Completion() { done_(); }

 private:
  std::function<void()> done_;
};

}  // namespace weir::daemon
