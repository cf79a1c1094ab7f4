#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>

#include "core/base/bytes.hpp"
#include "daemon/kafka/admin.hpp"
#include "daemon/kafka/fetchers.hpp"
#include "daemon/kafka/producer.hpp"

namespace weir::daemon::cluster {

using kafka::Offset;
using kafka::TopicPartition;

/// Begins every value in the cluster's own topics. Raise it with any change to one, and go on
/// reading every earlier one.
inline constexpr std::uint64_t kClusterFormat = 1;
/// Throws an Error unless this version reads the format that comes next.
void expect_cluster_format(ByteReader& in);

/// Unlike that of any other node, or any other call.
std::uint64_t unique_id();

/// A node's connections to Kafka, and the topics that the cluster keeps there. Safe on any thread.
class Brokers {
 public:
  /// How long a write may take.
  static constexpr Duration kWriteTime = std::chrono::seconds(10);
  /// Well under the megabyte that a broker allows a message by default.
  static constexpr std::size_t kChunkBytes = std::size_t{256} << 10U;

  /// Creates the topics that are missing. Throws `Unavailable` if it has not by the deadline.
  Brokers(const config::Cluster& settings, Deadline deadline);

  kafka::Admin& admin() { return admin_; }
  /// For the cluster's own topics, and for the inputs.
  kafka::Fetcher& fetcher() { return fetcher_; }
  kafka::Fetchers& fetchers() { return fetchers_; }
  kafka::Producer::Shipment new_shipment();
  /// Set when the node is to stop waiting for anything.
  Cutoff& cutoff() { return cutoff_; }

  /// The seed, and every change to the catalog.
  const TopicPartition catalog;
  /// Owners, the manifests of checkpoints, and the states of alerts.
  const TopicPartition roster;
  /// Where that partition's checkpoints go.
  TopicPartition checkpoints_of(const TopicPartition& partition) const;

 private:
  void require_topics(const config::Cluster& settings);

  const config::Kafka kafka_;
  const std::string checkpoints_;
  int checkpoint_partitions_ = 0;
  kafka::Admin admin_;
  kafka::Fetcher fetcher_;
  kafka::Fetchers fetchers_;
  Cutoff cutoff_;
  std::mutex mutex_;
  std::shared_ptr<kafka::Producer> producer_;
};

}  // namespace weir::daemon::cluster
