#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include <pthread.h>

#include "core/base/time.hpp"

namespace weir::daemon {

/// A thread that does one job at an interval, and sooner when woken. The job must not throw.
class Ticker {
 public:
  Ticker(const char* name, Duration interval, std::function<void()> job)
      : thread_([this, name, interval, job = std::move(job)](const std::stop_token& stop) {
          pthread_setname_np(pthread_self(), name);
          while (await(stop, interval)) job();
        }) {}

  /// Safe on any thread. The job will begin again after this call.
  void wake() {
    {
      const std::scoped_lock lock(mutex_);
      is_woken_ = true;
    }
    woken_.notify_one();
  }

 private:
  bool await(const std::stop_token& stop, Duration interval) {
    std::unique_lock lock(mutex_);
    woken_.wait_for(lock, stop, interval, [this] { return is_woken_; });
    is_woken_ = false;
    return !stop.stop_requested();
  }

  std::mutex mutex_;
  std::condition_variable_any woken_;
  bool is_woken_ = false;
  std::jthread thread_;
};

}  // namespace weir::daemon
