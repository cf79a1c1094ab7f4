#include "daemon/kafka/admin.hpp"

#include <algorithm>
#include <array>
#include <span>

#include <fmt/core.h>

namespace weir::daemon::kafka {

// As a consumer, it makes no topic by asking about it.
Admin::Admin(const config::Kafka& kafka) : client_(kafka, {RD_KAFKA_CONSUMER}) {}

Owned<const rd_kafka_metadata_t> Admin::metadata_of(const std::string& topic, Duration patience) {
  const rd_kafka_metadata_t* metadata = nullptr;
  require_ok(
      rd_kafka_metadata(client_.get(), 0, client_.topic(topic), &metadata, milliseconds(patience)),
      "look up the topic " + topic);
  return {metadata, rd_kafka_metadata_destroy};
}

int Admin::count_partitions(const std::string& topic, Duration patience) {
  const auto metadata = metadata_of(topic, patience);
  if (metadata->topic_cnt == 0 || metadata->topics->err == RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART)
    return 0;
  require_ok(metadata->topics->err, "look up the topic " + topic);
  return metadata->topics->partition_cnt;
}

// librdkafka's own call for a partition's range ignores its timeout before version 2.3.
Offsets Admin::look_up(const Offsets& times, Duration patience) {
  const OffsetList list(times);
  require_ok(rd_kafka_offsets_for_times(client_.get(), list.get(), milliseconds(patience)),
             "look up offsets");
  return OffsetList::read(*list.get(), "look up the offsets of");
}

Offsets Admin::edges_of(const std::vector<TopicPartition>& partitions, Offset edge,
                        Duration patience) {
  Offsets wanted;
  for (const TopicPartition& partition : partitions) wanted[partition] = edge;
  Offsets found = look_up(wanted, patience);
  const auto is_unanswered = [](const auto& one) { return one.second < 0; };
  if (std::ranges::any_of(found, is_unanswered))
    require_ok(RD_KAFKA_RESP_ERR_LEADER_NOT_AVAILABLE, "look up offsets");
  return found;
}

Offsets Admin::ends_of(const std::vector<TopicPartition>& partitions, Duration patience) {
  return edges_of(partitions, RD_KAFKA_OFFSET_END, patience);
}

Admin::Range Admin::range_of(const TopicPartition& partition, Duration patience) {
  return {edges_of({partition}, RD_KAFKA_OFFSET_BEGINNING, patience).at(partition),
          ends_of({partition}, patience).at(partition)};
}

Offset Admin::first_since(const TopicPartition& partition, Instant time, Duration patience) {
  const Offset end = ends_of({partition}, patience).at(partition);
  const Offset found = look_up({{partition, epoch_ms(time)}}, patience).at(partition);
  return found < 0 ? end : found;
}

Owned<rd_kafka_event_t> Admin::reply_to(const std::function<void(rd_kafka_queue_t*)>& request,
                                        std::string_view what, Duration patience) {
  const Owned<rd_kafka_queue_t> queue(rd_kafka_queue_new(client_.get()), rd_kafka_queue_destroy);
  request(queue.get());
  Owned<rd_kafka_event_t> reply(rd_kafka_queue_poll(queue.get(), milliseconds(patience)),
                                rd_kafka_event_destroy);
  require_ok(reply ? rd_kafka_event_error(reply.get()) : RD_KAFKA_RESP_ERR__TIMED_OUT, what);
  return reply;
}

void Admin::create(const std::string& topic, int partitions, int replicas,
                   const config::KafkaSettings& settings, Duration patience) {
  const std::string what = "create the topic " + topic;
  std::array<char, 256> reason{};
  const Owned<rd_kafka_NewTopic_t> wanted(
      rd_kafka_NewTopic_new(topic.c_str(), partitions, replicas, reason.data(), reason.size()),
      rd_kafka_NewTopic_destroy);
  if (!wanted) require_ok(RD_KAFKA_RESP_ERR__INVALID_ARG, what);
  for (const auto& [name, value] : settings) {
    require_ok(rd_kafka_NewTopic_set_config(wanted.get(), name.c_str(), value.c_str()), what);
  }
  const auto request = [&](rd_kafka_queue_t* queue) {
    rd_kafka_NewTopic_t* one = wanted.get();
    rd_kafka_CreateTopics(client_.get(), &one, 1, nullptr, queue);
  };
  const auto reply = reply_to(request, what, patience);
  std::size_t count = 0;
  const auto* const* results =
      rd_kafka_CreateTopics_result_topics(rd_kafka_event_CreateTopics_result(reply.get()), &count);
  for (const rd_kafka_topic_result_t* result : std::span(results, count)) {
    const rd_kafka_resp_err_t code = rd_kafka_topic_result_error(result);
    if (code != RD_KAFKA_RESP_ERR_TOPIC_ALREADY_EXISTS) require_ok(code, what);
  }
}

std::optional<std::string> Admin::cleanup_policy_of(const std::string& topic, Duration patience) {
  const Owned<rd_kafka_ConfigResource_t> asked(
      rd_kafka_ConfigResource_new(RD_KAFKA_RESOURCE_TOPIC, topic.c_str()),
      rd_kafka_ConfigResource_destroy);
  const auto request = [&](rd_kafka_queue_t* queue) {
    rd_kafka_ConfigResource_t* one = asked.get();
    rd_kafka_DescribeConfigs(client_.get(), &one, 1, nullptr, queue);
  };
  const auto reply = reply_to(request, "read the settings of the topic " + topic, patience);
  std::size_t count = 0;
  const auto* const* resources = rd_kafka_DescribeConfigs_result_resources(
      rd_kafka_event_DescribeConfigs_result(reply.get()), &count);
  // One who may not read them gets none.
  if (count == 0 || rd_kafka_ConfigResource_error(*resources) != RD_KAFKA_RESP_ERR_NO_ERROR)
    return {};
  const auto* const* entries = rd_kafka_ConfigResource_configs(*resources, &count);
  for (const rd_kafka_ConfigEntry_t* entry : std::span(entries, count)) {
    const char* const value = rd_kafka_ConfigEntry_value(entry);
    if (value && rd_kafka_ConfigEntry_name(entry) == std::string_view("cleanup.policy"))
      return value;
  }
  return {};
}

void Admin::require_compacted(const std::string& topic, int partitions, std::optional<int> replicas,
                              config::KafkaSettings settings, Duration patience) {
  constexpr int kAmpleReplicas = 3;
  if (count_partitions(topic, patience) == 0) {
    const int copies =
        replicas.value_or(std::min(metadata_of(topic, patience)->broker_cnt, kAmpleReplicas));
    settings["cleanup.policy"] = "compact";
    if (copies >= kAmpleReplicas) settings["min.insync.replicas"] = "2";
    create(topic, partitions, copies, settings, patience);
  } else if (const auto policy = cleanup_policy_of(topic, patience);
             policy && policy != "compact") {
    throw Error(ErrorCode::Invalid,
                fmt::format("the topic {} has the cleanup.policy '{}', under which it would lose "
                            "the cluster's state",
                            topic, *policy),
                {}, "set that to 'compact', or give the cluster another name");
  }
}

}  // namespace weir::daemon::kafka
