#include "daemon/kafka/client.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include <fmt/core.h>
#include <syslog.h>

#include "daemon/log.hpp"

namespace weir::daemon::kafka {
namespace {

using Reason = std::array<char, 512>;

void log_line(const rd_kafka_t* /*client*/, int level, const char* facility, const char* text) {
  // One set of settings serves producers and consumers, each of which ignores the other's.
  if (std::string_view(facility) == "CONFWARN") return;
  const std::string line = fmt::format("kafka: {}", text);
  level == LOG_DEBUG ? log::info(line) : log::warn_limited(line);
}

Owned<rd_kafka_conf_t> conf_of(const config::Kafka& kafka, config::KafkaSettings settings) {
  settings.insert({{"bootstrap.servers", kafka.brokers},
                   {"client.id", "weir"},
                   {"log_level", "4"},
                   {"log.connection.close", "false"},
                   {"reconnect.backoff.max.ms", "1000"},
                   {"socket.keepalive.enable", "true"},
                   {"socket.nagle.disable", "true"}});
  Owned<rd_kafka_conf_t> conf(rd_kafka_conf_new(), rd_kafka_conf_destroy);
  rd_kafka_conf_set_log_cb(conf.get(), log_line);
  for (const config::KafkaSettings* layer : {&std::as_const(settings), &kafka.settings}) {
    for (const auto& [name, value] : *layer) {
      Reason reason{};
      const auto result =
          rd_kafka_conf_set(conf.get(), name.c_str(), value.c_str(), reason.data(), reason.size());
      if (result == RD_KAFKA_CONF_OK) continue;
      throw Error(ErrorCode::Invalid, fmt::format("Kafka's settings: {}", reason.data()), {},
                  fmt::format("see CONFIGURATION.md of librdkafka {}", rd_kafka_version_str()));
    }
  }
  return conf;
}

}  // namespace

OffsetList::OffsetList(const Offsets& offsets)
    : list_(rd_kafka_topic_partition_list_new(static_cast<int>(offsets.size()))) {
  for (const auto& [partition, offset] : offsets) {
    rd_kafka_topic_partition_list_add(list_, partition.topic.c_str(), partition.number)->offset =
        offset;
  }
}

Offsets OffsetList::read(const rd_kafka_topic_partition_list_t& list, std::string_view what) {
  Offsets offsets;
  for (const rd_kafka_topic_partition_t& one : std::span(list.elems, list.cnt)) {
    const TopicPartition partition{one.topic, one.partition};
    require_ok(one.err, fmt::format("{} {}", what, partition.name()));
    offsets[partition] = one.offset;
  }
  return offsets;
}

void require_ok(rd_kafka_resp_err_t code, std::string_view what) {
  if (code == RD_KAFKA_RESP_ERR_NO_ERROR) return;
  const bool is_final = code == RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE ||
                        code == RD_KAFKA_RESP_ERR_INVALID_RECORD ||
                        code == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED ||
                        code == RD_KAFKA_RESP_ERR_CLUSTER_AUTHORIZATION_FAILED;
  throw Error(is_final ? ErrorCode::Invalid : ErrorCode::Unavailable,
              fmt::format("cannot {} in Kafka ({})", what, rd_kafka_err2str(code)));
}

int milliseconds(Duration time) {
  return static_cast<int>(std::max<Duration::rep>(time.count(), 0));
}

void check(const config::Kafka& kafka) { conf_of(kafka, {}); }

Client::Client(const config::Kafka& kafka, const Options& options) {
  Owned<rd_kafka_conf_t> conf = conf_of(kafka, options.settings);
  if (options.prepare) options.prepare(conf.get());
  Reason reason{};
  handle_ = rd_kafka_new(options.type, conf.get(), reason.data(), reason.size());
  if (handle_ == nullptr)
    throw Error(ErrorCode::Invalid, fmt::format("Kafka's settings: {}", reason.data()));
  std::ignore = conf.release();
}

Client::~Client() {
  for (const auto& [name, topic] : topics_) rd_kafka_topic_destroy(topic);
  rd_kafka_destroy_flags(handle_, RD_KAFKA_DESTROY_F_NO_CONSUMER_CLOSE);
}

rd_kafka_topic_t* Client::topic(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  if (const auto found = topics_.find(name); found != topics_.end()) return found->second;
  rd_kafka_topic_t* const made = rd_kafka_topic_new(handle_, name.c_str(), nullptr);
  if (made == nullptr) require_ok(rd_kafka_last_error(), "open the topic " + name);
  return topics_[name] = made;
}

}  // namespace weir::daemon::kafka
