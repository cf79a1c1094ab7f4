#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "daemon/kafka/reader.hpp"

namespace weir::daemon::kafka {

/// A fetcher for each core that has a partition on it. Safe on any thread.
///
/// librdkafka makes each message on a thread of its own, and the reader then frees it. With the two
/// on different cores, moving the message and its reference counts between their caches costs as
/// much as all the other work together.
class Fetchers {
 public:
  explicit Fetchers(config::Kafka kafka) : kafka_(std::move(kafka)) {}

  /// If it `pins`, ties the calling thread to the core with the fewest such callers, for good, and
  /// gives that core's fetcher. The caller counts for as long as it holds that.
  std::shared_ptr<Fetcher> take(bool pins);

 private:
  static constexpr int kAnyCore = -1;

  int quietest_core() const;

  const config::Kafka kafka_;
  std::mutex mutex_;
  std::map<int, std::shared_ptr<Fetcher>> by_core_;
};

}  // namespace weir::daemon::kafka
