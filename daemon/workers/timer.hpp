#pragma once

#include <algorithm>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include <pthread.h>

#include "daemon/clock.hpp"

namespace weir::daemon {

/// A thread that does one job when that is due, and otherwise sleeps.
class Timer {
 public:
  /// The job says when it is next due, and must not throw.
  using Job = std::function<Deadline()>;

  Timer() = default;
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer() { stop(); }

  /// The job is due at once.
  void start(const char* name, Job job) {
    thread_ = std::thread([this, name, job = std::move(job)] {
      pthread_setname_np(pthread_self(), name);
      while (await()) schedule(job());
    });
  }

  /// Waits for the job, if it is running.
  void stop() {
    {
      const std::scoped_lock lock(mutex_);
      is_stopped_ = true;
    }
    changed_.notify_one();
    if (thread_.joinable()) thread_.join();
  }

  /// The job will begin again after this call, by that time if it can. Safe on any thread.
  void schedule(Deadline due) {
    const std::scoped_lock lock(mutex_);
    if (due >= due_) return;
    due_ = due;
    changed_.notify_one();
  }

 private:
  bool await() {
    std::unique_lock lock(mutex_);
    while (!is_stopped_ && Clock::now() < due_) changed_.wait_until(lock, Deadline(due_));
    due_ = kNever;
    return !is_stopped_;
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  Deadline due_{};
  bool is_stopped_ = false;
  std::thread thread_;
};

}  // namespace weir::daemon
