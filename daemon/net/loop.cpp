#include "daemon/net/loop.hpp"

#include <exception>
#include <future>
#include <set>
#include <thread>
#include <utility>
#include <vector>

#include <boost/asio/as_tuple.hpp>
#include <boost/asio/cancellation_signal.hpp>
#include <boost/asio/co_spawn.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <fmt/core.h>
#include <pthread.h>

#include "core/base/units.hpp"
#include "daemon/log.hpp"

namespace weir::daemon {
namespace {

/// One read, and so about one batch: enough to spread a batch's fixed costs, and still in cache.
constexpr std::size_t kReadBytes = 256 * kKiB;

void log_failure(const std::exception_ptr& failure) {
  try {
    if (failure) std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    log::warn_limited(fmt::format("a connection ended on an error: {}", error.what()));
  }
}

}  // namespace

struct Loop::State {
  std::string name;
  std::vector<char> buffer = std::vector<char>(kReadBytes);
  Deadline drain_deadline = kNever;
  std::set<asio::cancellation_signal*> interruptions;
  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> work{context.get_executor()};
  std::thread thread;
};

Loop::Loop(std::string name) : state_(std::make_unique<State>()) { state_->name = std::move(name); }

Loop::~Loop() = default;

void Loop::spawn(Task<> task) { asio::co_spawn(state_->context, std::move(task), &log_failure); }

void Loop::call(const std::function<void()>& work) {
  std::packaged_task<void()> task(work);
  std::future<void> done = task.get_future();
  asio::post(state_->context, [task = std::move(task)]() mutable { task(); });
  done.get();
}

void Loop::start() {
  state_->thread = std::thread([this] {
    pthread_setname_np(pthread_self(), state_->name.c_str());
    state_->context.run();
  });
}

void Loop::drain() {
  asio::post(state_->context, [this] {
    state_->drain_deadline = after(kGrace);
    for (auto* signal : state_->interruptions) signal->emit(asio::cancellation_type::all);
    state_->work.reset();
  });
  state_->thread.join();
}

asio::io_context& Loop::context() { return state_->context; }
Deadline Loop::drain_deadline() const { return state_->drain_deadline; }
std::span<char> Loop::buffer() { return state_->buffer; }

struct Loop::Interruption::State {
  explicit State(Loop::State& owner) : loop(owner), timer(owner.context) {}

  Loop::State& loop;
  asio::steady_timer timer;
  asio::cancellation_signal signal;
};

Loop::Interruption::Interruption(Loop& loop, Deadline deadline)
    : state_(std::make_shared<State>(*loop.state_)) {
  state_->loop.interruptions.insert(&state_->signal);
  if (deadline == kNever) return;
  state_->timer.expires_at(deadline);
  // The timer may have fired already when it is cancelled, hence the weak pointer.
  state_->timer.async_wait([weak = std::weak_ptr(state_)](boost::system::error_code) {
    if (const auto state = weak.lock()) state->signal.emit(asio::cancellation_type::all);
  });
}

Loop::Interruption::~Interruption() { state_->loop.interruptions.erase(&state_->signal); }

asio::cancellation_signal& Loop::Interruption::signal() { return state_->signal; }

struct Event::State {
  explicit State(asio::io_context& owner) : context(owner), timer(owner) {}

  asio::io_context& context;
  asio::steady_timer timer;
  bool raised = false;
};

Event::Event(Loop& loop) : state_(std::make_shared<State>(loop.context())) {}

std::function<void()> Event::raiser() const {
  return [state = state_] {
    asio::post(state->context, [state] {
      state->raised = true;
      state->timer.cancel();
    });
  };
}

Task<bool> Event::wait(Deadline deadline) {
  if (!state_->raised) {
    state_->timer.expires_at(deadline);
    co_await state_->timer.async_wait(asio::as_tuple(asio::use_awaitable));
  }
  co_return std::exchange(state_->raised, false);
}

Task<> pause(Loop& loop, Duration length) {
  if (length == Duration::zero()) {
    co_await asio::post(loop.context(), asio::use_awaitable);
    co_return;
  }
  Event never(loop);
  co_await never.wait(after(length));
}

}  // namespace weir::daemon
