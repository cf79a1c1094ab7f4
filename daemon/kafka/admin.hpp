#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/kafka/client.hpp"

namespace weir::daemon::kafka {

/// Asks the brokers about topics, on connections that no fetch holds up. Safe on any thread. Each
/// call throws `Unavailable` if they have not answered within its patience.
class Admin {
 public:
  struct Range {
    Offset first;
    /// That of the next message to come.
    Offset end;
  };

  explicit Admin(const config::Kafka& kafka);

  /// Zero if there is no such topic.
  int count_partitions(const std::string& topic, Duration patience);
  Offsets ends_of(const std::vector<TopicPartition>& partitions, Duration patience);
  Range range_of(const TopicPartition& partition, Duration patience);
  /// The first message with that stamp or a later one, or else the end.
  Offset first_since(const TopicPartition& partition, Instant time, Duration patience);

  /// Creates it, compacted, if it is missing. Throws `Invalid` if it would delete what is old.
  void require_compacted(const std::string& topic, int partitions, std::optional<int> replicas,
                         config::KafkaSettings settings, Duration patience);

 private:
  Offsets look_up(const Offsets& times, Duration patience);
  Offsets edges_of(const std::vector<TopicPartition>& partitions, Offset edge, Duration patience);
  Owned<const rd_kafka_metadata_t> metadata_of(const std::string& topic, Duration patience);
  /// `request` puts its reply on the queue.
  Owned<rd_kafka_event_t> reply_to(const std::function<void(rd_kafka_queue_t*)>& request,
                                   std::string_view what, Duration patience);
  void create(const std::string& topic, int partitions, int replicas,
              const config::KafkaSettings& settings, Duration patience);
  std::optional<std::string> cleanup_policy_of(const std::string& topic, Duration patience);

  Client client_;
};

}  // namespace weir::daemon::kafka
