#include "daemon/net/stop.hpp"

#include <utility>

namespace weir::daemon {

void Stop::ask_and_wait(Loop& loop, const std::function<void()>& wake) {
  loop.call([&] {
    is_asked_ = true;
    wake();
  });
  confirmed_.wait();
}

Task<> keeping(std::shared_ptr<const void> /*owner*/, Task<> task) { co_await std::move(task); }

}  // namespace weir::daemon
