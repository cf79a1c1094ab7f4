#pragma once

#include <memory>
#include <mutex>
#include <utility>

namespace weir::daemon {

/// A value that a reload replaces while others use it. Safe on any thread: a reader keeps the
/// version that it was given.
template <typename T>
class Swappable {
 public:
  explicit Swappable(T value) { set(std::move(value)); }

  std::shared_ptr<const T> get() const {
    const std::scoped_lock lock(mutex_);
    return value_;
  }

  void set(T value) {
    auto next = std::make_shared<const T>(std::move(value));
    const std::scoped_lock lock(mutex_);
    value_.swap(next);
  }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const T> value_;
};

}  // namespace weir::daemon
