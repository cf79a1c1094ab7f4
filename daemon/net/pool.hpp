#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "daemon/net/loop.hpp"

namespace weir::daemon {

/// Threads for work that blocks or takes long, and so must stay off the loops.
class Pool {
 public:
  explicit Pool(std::size_t threads);
  ~Pool();

  /// Waits for `work` to have run, and throws what it throws. Meanwhile `watch`, which may be
  /// empty, is called on the loop a few times a second.
  Task<> run(Loop& loop, std::function<void()> work, std::function<void()> watch = nullptr);

 private:
  struct Threads;
  std::unique_ptr<Threads> threads_;
};

}  // namespace weir::daemon
