#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "config/endpoint.hpp"
#include "proto/formats/format.hpp"

namespace weir::config {

/// librdkafka's own, by its names for them. They may hold secrets.
using KafkaSettings = std::map<std::string, std::string>;

/// How to reach some brokers.
struct Kafka {
  /// HOST:PORT, with commas between.
  std::string brokers{};
  KafkaSettings settings{};

  friend bool operator==(const Kafka&, const Kafka&) = default;
};

struct KafkaInput {
  Kafka kafka{};
  std::string topic{};
  /// The consumer group. In a cluster it is the cluster's name.
  std::string group = "weir";
  /// Whether to pass over what the topic had before weir first read it.
  bool skips_past = false;
  /// Whether each partition is read on one core.
  bool pins = true;
  std::string stream = "logs";
  proto::Format format = proto::Format::Auto;
  std::string pattern{};
  std::string timezone{};
  /// If not empty, all the records with one value of this field are in one partition.
  std::string keyed_by{};

  std::string url() const { return "kafka://" + topic; }

  friend bool operator==(const KafkaInput&, const KafkaInput&) = default;
};

struct Cluster {
  Kafka kafka{};
  std::string name = "weir";
  /// Where other nodes reach this one's control socket, if not where that listens.
  std::optional<Endpoint> advertise{};
  /// Of the cluster's own topics, when it creates them. By default three, or every broker.
  std::optional<int> replicas{};
  /// Who has signed the other nodes' certificates, if control has TLS.
  std::string ca{};

  friend bool operator==(const Cluster&, const Cluster&) = default;
};

}  // namespace weir::config
