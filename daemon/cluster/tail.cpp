#include "daemon/cluster/tail.hpp"

#include <utility>

#include <pthread.h>

#include "daemon/kafka/patience.hpp"

namespace weir::daemon::cluster {

Tail::Tail(Brokers& brokers, TopicPartition partition, Visit visit)
    : brokers_(brokers),
      partition_(std::move(partition)),
      visit_(std::move(visit)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

bool Tail::await(Offset end, Deadline deadline) const {
  std::unique_lock lock(mutex_);
  const auto is_there = [&] { return position_ >= end; };
  return is_there() || brokers_.cutoff().wait(deadline, [&](Duration time) {
    return moved_.wait_for(lock, time, is_there);
  });
}

void Tail::catch_up(Deadline deadline) const {
  const Offset end = brokers_.admin().ends_of({partition_}, std::chrono::seconds(2)).at(partition_);
  while (!await(end, std::min(deadline, after(Duration(100))))) {
    const std::scoped_lock lock(mutex_);
    if (trouble_) throw Error(*trouble_);
    if (Clock::now() < deadline && !brokers_.cutoff().has_passed()) continue;
    kafka::require_ok(RD_KAFKA_RESP_ERR__TIMED_OUT, "read the topic " + partition_.topic);
  }
}

void Tail::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "cluster/tail");
  std::optional<kafka::Reader> reader;
  Offset next = kafka::Reader::kFirst;
  const auto show = [&](const kafka::Message& message) {
    visit_(message);
    next = message.offset + 1;
  };
  kafka::persevere(stop, partition_.topic, [&] {
    try {
      if (!reader) reader.emplace(brokers_.fetcher(), partition_, next);
      if (reader->read(Duration(250), show) == kafka::Reader::Outcome::OutOfRange) {
        throw Error(ErrorCode::Unavailable, "the topic has lost messages; restart every node");
      }
    } catch (const Error& error) {
      reader.reset();
      const std::scoped_lock lock(mutex_);
      trouble_ = error;
      throw;
    }
    const std::scoped_lock lock(mutex_);
    if (reader->position() <= position_) return true;
    position_ = reader->position();
    trouble_.reset();
    moved_.notify_all();
    return true;
  });
}

}  // namespace weir::daemon::cluster
