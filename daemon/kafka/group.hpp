#pragma once

#include <functional>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "daemon/kafka/client.hpp"

namespace weir::daemon::kafka {

/// Membership of a consumer group, for its assignments alone: it fetches nothing.
class Group {
 public:
  using Partitions = std::set<TopicPartition>;

  /// Called on the group's own thread, one at a time. None may throw.
  struct Member {
    std::function<void(const Partitions&)> take;
    /// No other gets them until this returns, unless they are lost: then one may have them already.
    std::function<void(const Partitions&, bool are_lost)> give_up;
    /// Every so often.
    std::function<void()> tend;
  };

  /// Throws `Invalid` for bad settings.
  Group(const config::Kafka& kafka, const std::string& name, config::KafkaSettings defaults);
  /// Leaves.
  ~Group();

  void join(std::vector<std::string> topics, Member member);
  /// Gives up all that it has, and tells the others.
  void leave();

  // These two throw `Unavailable`.

  /// Negative if the group has none.
  Offset committed(const TopicPartition& partition);
  void commit(const Offsets& offsets);

 private:
  void run(const std::stop_token& stop, const std::vector<std::string>& topics);
  void rebalance(rd_kafka_resp_err_t event, const rd_kafka_topic_partition_list_t& list);

  Member member_;
  Partitions held_;
  bool is_leaving_ = false;
  Client client_;
  std::jthread thread_;
};

}  // namespace weir::daemon::kafka
