#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include <librdkafka/rdkafka.h>

#include "config/kafka.hpp"
#include "core/base/error.hpp"
#include "core/base/time.hpp"

namespace weir::daemon::kafka {

using Offset = std::int64_t;

struct TopicPartition {
  std::string topic;
  std::int32_t number = 0;

  /// As in "logs/3".
  std::string name() const { return topic + "/" + std::to_string(number); }
  friend auto operator<=>(const TopicPartition&, const TopicPartition&) = default;
};

using Offsets = std::map<TopicPartition, Offset>;

/// Owns what librdkafka has made.
template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

/// librdkafka's form of `Offsets`.
class OffsetList {
 public:
  explicit OffsetList(const Offsets& offsets);
  OffsetList(const OffsetList&) = delete;
  OffsetList& operator=(const OffsetList&) = delete;
  ~OffsetList() { rd_kafka_topic_partition_list_destroy(list_); }

  rd_kafka_topic_partition_list_t* get() const { return list_; }
  /// Throws if any of them has failed to `what`.
  static Offsets read(const rd_kafka_topic_partition_list_t& list, std::string_view what);

 private:
  rd_kafka_topic_partition_list_t* list_;
};

/// Unless it is no error, throws `Unavailable`, or `Invalid` if to try again would be no use.
/// `what` is as in "read the topic logs".
void require_ok(rd_kafka_resp_err_t code, std::string_view what);
int milliseconds(Duration time);

/// Throws `Invalid` for a setting that librdkafka does not know, or a value that it does not take.
void check(const config::Kafka& kafka);

/// One of librdkafka's handles, with its threads and connections. Safe on any thread.
class Client {
 public:
  struct Options {
    rd_kafka_type_t type;
    /// The user's settings override these.
    config::KafkaSettings settings{};
    /// For callbacks.
    std::function<void(rd_kafka_conf_t*)> prepare{};
  };

  /// It waits for no broker. Throws `Invalid` for bad settings.
  Client(const config::Kafka& kafka, const Options& options);
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;
  ~Client();

  rd_kafka_t* get() const { return handle_; }
  /// It lasts as long as the client.
  rd_kafka_topic_t* topic(const std::string& name);

 private:
  rd_kafka_t* handle_;
  std::mutex mutex_;
  std::map<std::string, rd_kafka_topic_t*> topics_;
};

}  // namespace weir::daemon::kafka
