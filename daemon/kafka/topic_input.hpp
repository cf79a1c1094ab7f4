#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "config/settings.hpp"
#include "daemon/clock.hpp"
#include "daemon/kafka/group.hpp"
#include "daemon/kafka/tap.hpp"

namespace weir::daemon {

class Database;

/// A topic as the input of a single weir: its messages go to a stream as a sender's lines would,
/// and an offset is committed once its records would have been acknowledged.
class TopicInput {
 public:
  /// The last two must outlive it. It waits for no broker. Throws `Invalid` for bad settings.
  TopicInput(config::KafkaInput settings, const proto::RecordLimits& limits, Input& counters,
             Database& database);
  /// Applies what it has taken, and commits that.
  ~TopicInput();

 private:
  class Pump;

  /// Whether the group had a place in the topic when this was first asked. Throws `Unavailable`.
  bool has_read_before();
  void commit();

  const config::KafkaInput settings_;
  Database& database_;
  kafka::Admin admin_;
  kafka::Fetchers fetchers_;
  const kafka::Source source_;
  std::mutex mutex_;
  std::optional<bool> has_read_before_;
  // Only the group's thread touches these four.
  std::map<kafka::TopicPartition, std::unique_ptr<Pump>> pumps_;
  /// How far it has come in each partition that it has had, whether or not that is committed.
  kafka::Offsets reached_;
  kafka::Offsets committed_;
  Deadline next_commit_{};
  kafka::Group group_;
};

}  // namespace weir::daemon
