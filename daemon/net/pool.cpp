#include "daemon/net/pool.hpp"

#include <exception>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

namespace weir::daemon {

struct Pool::Threads : asio::thread_pool {
  using thread_pool::thread_pool;
};

Pool::Pool(std::size_t threads) : threads_(std::make_unique<Threads>(threads)) {}
Pool::~Pool() = default;

Task<> Pool::run(Loop& loop, std::function<void()> work, std::function<void()> watch) {
  constexpr Duration kWatchEvery{250};

  Event done(loop);
  std::exception_ptr failure;
  asio::post(threads_->get_executor(), [&work, &failure, finish = done.raiser()] {
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    finish();
  });
  while (true) {
    const bool finished = co_await done.wait(watch ? after(kWatchEvery) : kNever);
    if (finished) break;
    watch();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace weir::daemon
