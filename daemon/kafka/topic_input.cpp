#include "daemon/kafka/topic_input.hpp"

#include <atomic>
#include <future>
#include <utility>

#include <pthread.h>

#include "daemon/kafka/patience.hpp"
#include "daemon/workers/database.hpp"

namespace weir::daemon {
namespace {

/// Its values point into the batch, which can then be given again if they are not stored.
proto::Decoded view_of(const proto::Decoded& batch) {
  return {.records = {.size = batch.records.size,
                      .columns = batch.records.columns,
                      .stamps = batch.records.stamps},
          .malformed = batch.malformed,
          .oversize = batch.oversize,
          .projection = batch.projection,
          .settings = batch.settings};
}

}  // namespace

/// The thread that takes one partition to the stream.
class TopicInput::Pump {
 public:
  /// `reached` is where this process left the partition, or negative.
  Pump(TopicInput& input, kafka::TopicPartition partition, kafka::Offset reached)
      : input_(input),
        partition_(std::move(partition)),
        thread_([this, reached](const std::stop_token& stop) { run(stop, reached); }) {}

  void ask_to_stop() { thread_.request_stop(); }
  void join() { thread_.join(); }
  /// All before this has been applied. Negative until it is known.
  kafka::Offset applied() const { return applied_; }

 private:
  void run(const std::stop_token& stop, kafka::Offset reached) {
    pthread_setname_np(pthread_self(), "kafka/in");
    std::optional<kafka::Tap> tap;
    kafka::persevere(stop, partition_.name(), [&] {
      if (!tap) {
        // A commit may have failed, as when the brokers were restarting.
        const kafka::Offset known = std::max(reached, input_.group_.committed(partition_));
        applied_ = known < 0 ? first_offset() : known;
        tap.emplace(input_.source_, partition_, applied_);
      }
      const kafka::Tap::Haul haul = tap->take(worker()->projection());
      std::uint64_t gap = haul.gap;
      const auto report_gap = [&] {
        if (gap > 0) worker()->mailbox().report({std::exchange(gap, 0), Clock::now()});
      };
      for (const proto::Decoded& batch : haul.batches) {
        if (!deliver(stop, batch)) return false;
        report_gap();
      }
      report_gap();
      applied_ = tap->position();
      return true;
    });
  }

  /// A partition that has been added to a topic which the group reads has no past to skip.
  kafka::Offset first_offset() const {
    const bool skips_past = input_.settings_.skips_past && !input_.has_read_before();
    return kafka::Tap::first_offset(input_.source_, partition_, skips_past);
  }

  std::shared_ptr<Worker> worker() const {
    return input_.database_.open_for_records(input_.settings_.stream);
  }

  /// Kafka keeps what cannot be stored yet, so this tries until it is told to stop.
  bool deliver(const std::stop_token& stop, const proto::Decoded& batch) const {
    while (true) {
      try {
        apply(batch);
        return true;
      } catch (const Error& error) {
        log::warn_limited(fmt::format("{} waits: {}", input_.settings_.url(), error.what()));
        if (!kafka::rest(stop, std::chrono::seconds(1))) return false;
      }
    }
  }

  void apply(const proto::Decoded& batch) const {
    const std::shared_ptr<Worker> to = worker();
    if (to->is_refusing()) throw Error(ErrorCode::Unavailable, "records cannot be stored");
    const auto outcome = std::make_shared<Outcome>();
    const auto settled = std::make_shared<std::promise<void>>();
    const std::future<void> done = settled->get_future();
    to->mailbox().wait_for_room();
    to->mailbox().push(
        {.decoded = view_of(batch),
         .completion = std::make_shared<Completion>([settled] { settled->set_value(); }, outcome)});
    done.wait();
    if (const auto failure = outcome->failure()) throw Error(*failure);
  }

  TopicInput& input_;
  const kafka::TopicPartition partition_;
  std::atomic<kafka::Offset> applied_ = -1;
  std::jthread thread_;
};

// Under the cooperative protocol, a commit during a rebalance can cost a member its partitions.
TopicInput::TopicInput(config::KafkaInput settings, const proto::RecordLimits& limits,
                       Input& counters, Database& database)
    : settings_(std::move(settings)),
      database_(database),
      admin_(settings_.kafka),
      fetchers_(settings_.kafka),
      source_{settings_, limits, counters, fetchers_, admin_, wall_now()},
      group_(settings_.kafka, settings_.group, {{"partition.assignment.strategy", "range"}}) {
  const auto take = [this](const kafka::Group::Partitions& partitions) {
    for (const auto& partition : partitions) {
      const kafka::Offset reached = reached_.try_emplace(partition, -1).first->second;
      pumps_[partition] = std::make_unique<Pump>(*this, partition, reached);
    }
  };
  const auto give_up = [this](const kafka::Group::Partitions& partitions, bool /*are_lost*/) {
    for (const auto& partition : partitions) pumps_.at(partition)->ask_to_stop();
    for (const auto& partition : partitions) pumps_.at(partition)->join();
    commit();
    for (const auto& partition : partitions) pumps_.erase(partition);
  };
  const auto tend = [this] {
    if (Clock::now() >= next_commit_) commit();
  };
  group_.join({settings_.topic}, {take, give_up, tend});
}

TopicInput::~TopicInput() { group_.leave(); }

bool TopicInput::has_read_before() {
  const std::scoped_lock lock(mutex_);
  if (!has_read_before_) has_read_before_ = group_.committed({settings_.topic, 0}) >= 0;
  return *has_read_before_;
}

void TopicInput::commit() {
  kafka::Offsets news;
  for (const auto& [partition, pump] : pumps_) {
    const kafka::Offset applied = pump->applied();
    if (applied < 0) continue;
    reached_[partition] = applied;
    if (!committed_.contains(partition) || committed_[partition] != applied)
      news[partition] = applied;
  }
  try {
    if (!news.empty()) group_.commit(news);
    for (const auto& [partition, offset] : news) committed_[partition] = offset;
  } catch (const Error& error) {
    log::warn_limited(fmt::format("{}: {}", settings_.url(), error.what()));
  }
  next_commit_ = after(std::chrono::seconds(1));
}

}  // namespace weir::daemon
