#include "daemon/cluster/brokers.hpp"

#include <random>
#include <thread>

#include <fmt/core.h>

#include "core/base/hash.hpp"
#include "daemon/log.hpp"

namespace weir::daemon::cluster {
namespace {

constexpr Duration kAdminPatience = std::chrono::seconds(3);
constexpr int kCheckpointPartitions = 12;
/// The state of an alert is one message.
constexpr const char* kLargestMessageBytes = "8388608";

}  // namespace

void expect_cluster_format(ByteReader& in) {
  const std::uint64_t format = in.get_size();
  if (format == kClusterFormat) return;
  throw Error(
      ErrorCode::Unavailable,
      fmt::format("the cluster holds data of format {}, which only a newer weir reads", format));
}

std::uint64_t unique_id() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>(0, INT64_MAX)(source);
}

Brokers::Brokers(const config::Cluster& settings, Deadline deadline)
    : catalog{settings.name + ".catalog"},
      roster{settings.name + ".roster"},
      kafka_(settings.kafka),
      checkpoints_(settings.name + ".checkpoints"),
      admin_(kafka_),
      fetcher_(kafka_),
      fetchers_(kafka_) {
  while (true) {
    try {
      require_topics(settings);
      return;
    } catch (const Error& error) {
      if (error.code() != ErrorCode::Unavailable) throw;
      if (Clock::now() >= deadline) {
        throw Error(
            error.code(), error.what(), {},
            fmt::format("check that {} can be reached, and 'cluster.settings'", kafka_.brokers));
      }
      std::this_thread::sleep_for(Duration(200));
    }
  }
}

// Only closed segments are compacted, so those of the two that churn are closed often.
void Brokers::require_topics(const config::Cluster& settings) {
  const config::KafkaSettings churning{{"segment.ms", "600000"},
                                       {"segment.bytes", "134217728"},
                                       {"min.cleanable.dirty.ratio", "0.2"},
                                       {"delete.retention.ms", "3600000"},
                                       {"max.message.bytes", kLargestMessageBytes}};
  admin_.require_compacted(catalog.topic, 1, settings.replicas, {}, kAdminPatience);
  admin_.require_compacted(roster.topic, 1, settings.replicas, churning, kAdminPatience);
  admin_.require_compacted(checkpoints_, kCheckpointPartitions, settings.replicas, churning,
                           kAdminPatience);
  checkpoint_partitions_ = admin_.count_partitions(checkpoints_, kAdminPatience);
  if (checkpoint_partitions_ == 0) {
    kafka::require_ok(RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART, "find the topic " + checkpoints_);
  }
  admin_.ends_of({catalog, roster}, kAdminPatience);
}

kafka::Producer::Shipment Brokers::new_shipment() {
  const std::scoped_lock lock(mutex_);
  if (!producer_ || producer_->has_failed()) {
    producer_ = std::make_shared<kafka::Producer>(
        kafka_, kWriteTime,
        config::KafkaSettings{{"linger.ms", "0"},
                              {"batch.size", "524288"},
                              {"message.max.bytes", kLargestMessageBytes}});
  }
  return kafka::Producer::Shipment(producer_);
}

TopicPartition Brokers::checkpoints_of(const TopicPartition& partition) const {
  const std::uint64_t spread = hash_bytes(partition.topic, 0) / 2 + partition.number;
  return {checkpoints_, static_cast<std::int32_t>(spread % checkpoint_partitions_)};
}

}  // namespace weir::daemon::cluster
