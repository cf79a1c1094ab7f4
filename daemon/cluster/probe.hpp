#pragma once

#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "daemon/cluster/brokers.hpp"

namespace weir::daemon::cluster {

/// Finds out where the partitions end, which is what an answer is complete up to. Those who ask at
/// about the same time share one request. Safe on any thread.
class Probe {
 public:
  struct Ends {
    /// Of every partition of the inputs, and of the catalog and the roster.
    kafka::Offsets offsets{};
    /// Why they are from before the call, if they are.
    std::string failure{};
  };

  Probe(Brokers& brokers, std::vector<std::string> topics);

  /// While Kafka cannot be reached, it waits for nothing.
  std::shared_ptr<const Ends> ends();

 private:
  void run(const std::stop_token& stop);
  kafka::Offsets find_ends();

  Brokers& brokers_;
  const std::vector<std::string> topics_;
  // Only the thread touches these two.
  std::vector<TopicPartition> partitions_;
  Deadline next_count_{};

  std::mutex mutex_;
  std::condition_variable_any changed_;
  /// Rounds, by number.
  std::uint64_t wanted_ = 0;
  std::uint64_t begun_ = 0;
  std::uint64_t ended_ = 0;
  std::shared_ptr<const Ends> ends_;
  std::jthread thread_;
};

}  // namespace weir::daemon::cluster
