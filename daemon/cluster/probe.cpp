#include "daemon/cluster/probe.hpp"

#include <utility>

#include <pthread.h>

#include "daemon/kafka/patience.hpp"

namespace weir::daemon::cluster {
namespace {

constexpr Duration kProbePatience = std::chrono::seconds(2);
/// Partitions are seldom added, and a list of thousands is long.
constexpr Duration kCountEvery = std::chrono::seconds(1);

}  // namespace

Probe::Probe(Brokers& brokers, std::vector<std::string> topics)
    : brokers_(brokers),
      topics_(std::move(topics)),
      ends_(std::make_shared<Ends>(Ends{{{brokers.catalog, 0}, {brokers.roster, 0}}})),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

std::shared_ptr<const Probe::Ends> Probe::ends() {
  std::unique_lock lock(mutex_);
  if (!ends_->failure.empty()) return ends_;
  const std::uint64_t round = wanted_ = begun_ + 1;
  changed_.notify_all();
  changed_.wait(lock, [&] { return ended_ >= round || !ends_->failure.empty(); });
  return ends_;
}

kafka::Offsets Probe::find_ends() {
  if (Clock::now() >= next_count_) {
    std::vector<TopicPartition> all{brokers_.catalog, brokers_.roster};
    for (const std::string& topic : topics_) {
      const int count = brokers_.admin().count_partitions(topic, kProbePatience);
      for (int number = 0; number < count; ++number) all.push_back({topic, number});
    }
    partitions_ = std::move(all);
    next_count_ = after(kCountEvery);
  }
  return brokers_.admin().ends_of(partitions_, kProbePatience);
}

void Probe::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "cluster/probe");
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [this] {
    return wanted_ > begun_ || !ends_->failure.empty();
  }) && !stop.stop_requested()) {
    ++begun_;
    const auto found = std::make_shared<Ends>(Ends{ends_->offsets});
    const bool has_failed = !ends_->failure.empty();
    lock.unlock();
    if (has_failed) kafka::rest(stop, Duration(200));
    try {
      found->offsets = find_ends();
    } catch (const Error& error) {
      found->failure = error.what();
      next_count_ = {};
    }
    lock.lock();
    ends_ = found;
    ended_ = begun_;
    changed_.notify_all();
  }
}

}  // namespace weir::daemon::cluster
