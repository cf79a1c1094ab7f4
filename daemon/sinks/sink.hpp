#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "daemon/sinks/line_queue.hpp"
#include "daemon/sinks/transport.hpp"
#include "proto/control/status.hpp"

namespace weir::daemon {

/// A queue, and the thread that empties it into a transport, in order and trying again for as long
/// as it takes. Safe on any thread, and nothing but the destructor waits for the receiver.
class Sink {
 public:
  /// How long it goes on delivering once it is closed.
  static constexpr Duration kFlushTime = std::chrono::seconds(5);

  /// `budget` must outlive it.
  Sink(std::string name, const config::Sink& settings, std::unique_ptr<Transport> transport,
       MemoryBudget& budget);
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  ~Sink();

  // What finds no room is dropped and counted.
  void add(const Batch& rows);
  void add(const Notice& notice);

  /// As `Transport::resend_every`.
  std::optional<Duration> resend_every() const { return transport()->resend_every(); }
  /// Whether lines are waiting for a receiver that has failed.
  bool is_stuck() const;
  proto::SinkStatus status() const;

  /// What is queued goes to the new transport, which must be of the same kind.
  void replace(std::unique_ptr<Transport> transport);
  void set_queue_limit(std::size_t bytes);
  /// Has the transport reopened before it is sent anything more, and cuts short a back-off.
  void reopen();

  /// Begins the flush, which ends at the first failure or after `kFlushTime`. What is left then is
  /// counted in the log. Nothing may be added any more.
  void close();
  /// Closes it, and waits for that. One caller at a time.
  void finish();

 private:
  using Lock = std::unique_lock<std::mutex>;

  std::shared_ptr<Transport> transport() const;
  void add(Content content, std::string_view lines);
  void run();
  // These need the lock, and let go of it while they wait. False if they failed.
  bool send(Lock& lock, Content content, std::string_view& lines);
  bool attempt(Lock& lock, const std::function<void(Transport&)>& work);

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::shared_ptr<Transport> transport_;
  LineQueue queue_;
  /// All but what the queue knows.
  proto::SinkStatus status_;
  bool is_failing_ = false;
  bool wants_reopening_ = true;
  bool is_closed_ = false;
  Cutoff cutoff_;
  std::thread thread_;
};

}  // namespace weir::daemon
