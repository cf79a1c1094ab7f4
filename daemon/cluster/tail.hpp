#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "daemon/cluster/brokers.hpp"

namespace weir::daemon::cluster {

/// The thread that follows one of the cluster's own topics, from its beginning. Safe on any thread.
class Tail {
 public:
  /// Shown each message in order. If it throws, it is shown the same one again later.
  using Visit = std::function<void(const kafka::Message&)>;

  Tail(Brokers& brokers, TopicPartition partition, Visit visit);

  /// Waits until all before that offset has been shown. False if the time ran out first.
  bool await(Offset end, Deadline deadline) const;
  /// Waits until all that is there now has been. Throws `Unavailable`.
  void catch_up(Deadline deadline) const;

 private:
  void run(const std::stop_token& stop);

  Brokers& brokers_;
  const TopicPartition partition_;
  const Visit visit_;
  mutable std::mutex mutex_;
  mutable std::condition_variable moved_;
  Offset position_ = 0;
  /// Why it is not moving, if it has been told.
  std::optional<Error> trouble_;
  std::jthread thread_;
};

}  // namespace weir::daemon::cluster
