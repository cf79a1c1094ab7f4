#include "daemon/kafka/group.hpp"

#include <span>
#include <utility>

#include <fmt/core.h>
#include <pthread.h>

#include "daemon/clock.hpp"
#include "daemon/log.hpp"

namespace weir::daemon::kafka {
namespace {

constexpr Duration kTendEvery{250};
constexpr Duration kGroupPatience = std::chrono::seconds(2);

config::KafkaSettings membership(const std::string& name, config::KafkaSettings defaults) {
  defaults.insert({{"group.id", name},
                   // The least that brokers allow by default.
                   {"session.timeout.ms", "6000"},
                   {"heartbeat.interval.ms", "500"},
                   {"topic.metadata.refresh.interval.ms", "5000"},
                   {"enable.auto.commit", "false"},
                   {"enable.auto.offset.store", "false"}});
  return defaults;
}

void log_failure(rd_kafka_error_t* failure) {
  const Owned<rd_kafka_error_t> owned(failure, rd_kafka_error_destroy);
  if (owned) log::warn_limited(fmt::format("kafka: {}", rd_kafka_error_string(failure)));
}

}  // namespace

Group::Group(const config::Kafka& kafka, const std::string& name, config::KafkaSettings defaults)
    : client_(kafka, {RD_KAFKA_CONSUMER, membership(name, std::move(defaults)),
                      [this](rd_kafka_conf_t* conf) {
                        rd_kafka_conf_set_opaque(conf, this);
                        rd_kafka_conf_set_rebalance_cb(
                            conf, [](rd_kafka_t*, rd_kafka_resp_err_t event,
                                     rd_kafka_topic_partition_list_t* list, void* self) {
                              static_cast<Group*>(self)->rebalance(event, *list);
                            });
                      }}) {
  rd_kafka_poll_set_consumer(client_.get());
}

Group::~Group() { leave(); }

void Group::join(std::vector<std::string> topics, Member member) {
  member_ = std::move(member);
  thread_ = std::jthread(
      [this, topics = std::move(topics)](const std::stop_token& stop) { run(stop, topics); });
}

void Group::leave() {
  thread_.request_stop();
  if (thread_.joinable()) thread_.join();
}

void Group::run(const std::stop_token& stop, const std::vector<std::string>& topics) {
  pthread_setname_np(pthread_self(), "kafka/group");
  Offsets wanted;
  for (const std::string& topic : topics) wanted[{topic, RD_KAFKA_PARTITION_UA}] = 0;
  rd_kafka_subscribe(client_.get(), OffsetList(wanted).get());
  while (!stop.stop_requested()) {
    const Owned<rd_kafka_message_t> message(
        rd_kafka_consumer_poll(client_.get(), milliseconds(kTendEvery)), rd_kafka_message_destroy);
    if (message && message->err != RD_KAFKA_RESP_ERR_NO_ERROR) {
      log::warn_limited(fmt::format("kafka: {}", rd_kafka_message_errstr(message.get())));
    }
    member_.tend();
  }

  is_leaving_ = true;
  member_.give_up(std::exchange(held_, {}), false);
  // Closing outright could wait for ever on brokers that are down.
  const Owned<rd_kafka_queue_t> queue(rd_kafka_queue_new(client_.get()), rd_kafka_queue_destroy);
  log_failure(rd_kafka_consumer_close_queue(client_.get(), queue.get()));
  for (const Deadline end = after(kGroupPatience);
       rd_kafka_consumer_closed(client_.get()) == 0 && Clock::now() < end;) {
    rd_kafka_queue_poll_callback(queue.get(), 20);
  }
}

void Group::rebalance(rd_kafka_resp_err_t event, const rd_kafka_topic_partition_list_t& list) {
  rd_kafka_t* const client = client_.get();
  const char* const protocol = rd_kafka_rebalance_protocol(client);
  const bool is_incremental = protocol != nullptr && protocol == std::string_view("COOPERATIVE");
  Offsets ends;
  Partitions changed;
  const bool is_assigned = event == RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS;
  for (const rd_kafka_topic_partition_t& one : std::span(list.elems, list.cnt)) {
    const TopicPartition partition{one.topic, one.partition};
    ends[partition] = RD_KAFKA_OFFSET_END;
    if (is_leaving_) continue;
    if (is_assigned ? held_.insert(partition).second : held_.erase(partition) > 0)
      changed.insert(partition);
  }

  const OffsetList named(ends);
  if (is_assigned) {
    if (is_incremental) {
      log_failure(rd_kafka_incremental_assign(client, named.get()));
    } else {
      rd_kafka_assign(client, named.get());
    }
    rd_kafka_pause_partitions(client, named.get());
    if (!changed.empty()) member_.take(changed);
    return;
  }
  if (!changed.empty()) member_.give_up(changed, rd_kafka_assignment_lost(client) != 0);
  if (is_incremental) {
    log_failure(rd_kafka_incremental_unassign(client, named.get()));
  } else {
    rd_kafka_assign(client, nullptr);
  }
}

Offset Group::committed(const TopicPartition& partition) {
  const OffsetList list({{partition, RD_KAFKA_OFFSET_INVALID}});
  require_ok(rd_kafka_committed(client_.get(), list.get(), milliseconds(kGroupPatience)),
             "find the group's place in " + partition.name());
  return OffsetList::read(*list.get(), "find the group's place in").at(partition);
}

void Group::commit(const Offsets& offsets) {
  const Owned<rd_kafka_queue_t> queue(rd_kafka_queue_new(client_.get()), rd_kafka_queue_destroy);
  constexpr std::string_view kWhat = "commit offsets";
  require_ok(rd_kafka_commit_queue(client_.get(), OffsetList(offsets).get(), queue.get(), nullptr,
                                   nullptr),
             kWhat);
  const Owned<rd_kafka_event_t> reply(
      rd_kafka_queue_poll(queue.get(), milliseconds(kGroupPatience)), rd_kafka_event_destroy);
  require_ok(reply ? rd_kafka_event_error(reply.get()) : RD_KAFKA_RESP_ERR__TIMED_OUT, kWhat);
}

}  // namespace weir::daemon::kafka
