#pragma once

#include <functional>
#include <future>
#include <memory>

#include "daemon/net/loop.hpp"

namespace weir::daemon {

/// Ends a task from another thread. It serves once.
class Stop {
 public:
  /// Calls `wake` on the task's loop, which must be running, and waits for the task to confirm.
  void ask_and_wait(Loop& loop, const std::function<void()>& wake);

  // For the task.

  bool is_asked() const { return is_asked_; }
  void confirm() { done_.set_value(); }

 private:
  bool is_asked_ = false;
  std::promise<void> done_;
  std::future<void> confirmed_ = done_.get_future();
};

/// Runs `task`, with `owner` kept alive until it ends.
Task<> keeping(std::shared_ptr<const void> owner, Task<> task);

}  // namespace weir::daemon
