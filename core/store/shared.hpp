#pragma once

#include <memory>
#include <utility>

namespace weir::store {

/// A value with one writer, of which other threads can be given snapshots. A snapshot costs nothing
/// until the next write, which copies the value first.
template <typename T>
class Shared {
 public:
  explicit Shared(T value) : value_(std::make_shared<T>(std::move(value))) {}
  Shared(Shared&&) noexcept = default;
  Shared& operator=(Shared&&) noexcept = default;

  const T& operator*() const { return *value_; }
  const T* operator->() const { return value_.get(); }

  T& write() {
    // Not `use_count`, which would not order a reader's last reads before this write.
    if (std::exchange(lent_, false)) value_ = std::make_shared<T>(*value_);
    return *value_;
  }
  std::shared_ptr<const T> snapshot() const {
    lent_ = true;
    return value_;
  }
  /// Another of the same value. Whichever is written copies it first.
  Shared fork() const {
    lent_ = true;
    return *this;
  }

 private:
  Shared(const Shared&) = default;

  std::shared_ptr<T> value_;
  mutable bool lent_ = false;
};

}  // namespace weir::store
