#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "daemon/clock.hpp"
#include "daemon/net/task.hpp"

namespace boost::asio {
class cancellation_signal;
class io_context;
}  // namespace boost::asio

namespace weir::daemon {

/// One I/O thread. All that runs on it runs in turn, and so shares state without locks.
class Loop {
 public:
  /// How long the tasks have to finish what they are doing, once asked to stop.
  static constexpr Duration kGrace = std::chrono::seconds(2);

  explicit Loop(std::string name);
  ~Loop();

  /// Safe on any thread. An exception that escapes the task is logged.
  void spawn(Task<> task);
  /// Has the loop, which must be running, do `work`, and waits for that. Not for its own thread.
  void call(const std::function<void()>& work);
  /// A loop that is started must be drained before it is destroyed.
  void start();
  /// Asks the tasks to stop, and waits until they all have. For the thread that started it.
  void drain();

  asio::io_context& context();

  // The rest is for the loop's own thread.

  bool is_draining() const { return drain_deadline() != kNever; }
  bool is_overdue() const { return Clock::now() >= drain_deadline(); }
  Deadline drain_deadline() const;

  /// For reading into, so that a quiet connection costs no buffer. Valid until the task suspends.
  std::span<char> buffer();

  /// Emits a signal at a deadline, or when the drain starts, for as long as it lives.
  class Interruption {
   public:
    Interruption(Loop& loop, Deadline deadline);
    ~Interruption();

    asio::cancellation_signal& signal();

   private:
    struct State;
    std::shared_ptr<State> state_;
  };

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Wakes one task, from any thread. A raise that comes before the wait is not lost.
class Event {
 public:
  explicit Event(Loop& loop);

  void raise() const { raiser()(); }
  /// Raises the event when called, which is safe even after the event is gone.
  std::function<void()> raiser() const;

  /// Whether it was raised by the deadline. Lowers it again.
  Task<bool> wait(Deadline deadline = kNever);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// Lets the loop's other tasks run, for at least that long.
Task<> pause(Loop& loop, Duration length = Duration::zero());

}  // namespace weir::daemon
