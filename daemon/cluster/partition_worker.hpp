#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "core/engine/cluster/partition.hpp"
#include "daemon/cluster/catalog_log.hpp"
#include "daemon/cluster/checkpoints.hpp"
#include "daemon/cluster/summons.hpp"
#include "daemon/kafka/tap.hpp"
#include "daemon/workers/outputs.hpp"
#include "daemon/workers/rate_meter.hpp"

namespace weir::daemon::cluster {

/// What a node's partitions share, which must outlive them.
struct Premises {
  CatalogLog& catalog;
  Checkpoints& checkpoints;
  MemoryBudget& budget;
  Outputs& outputs;
  Swappable<Partition::Configured> streams{Partition::Configured()};
  /// How many partitions the working stores' memory is shared among.
  std::atomic<std::size_t> sharers = 1;
};

/// The thread that restores one partition from its checkpoint, and then applies its messages. Its
/// public functions are safe on any other thread.
class PartitionWorker final : private Outlet {
 public:
  PartitionWorker(Premises& premises, const kafka::Source& source, TopicPartition partition);
  ~PartitionWorker() override;

  /// It takes no more messages, but can still be visited and saved. One caller at a time.
  void ask_to_stop() { thread_.request_stop(); }
  void join();

  /// Waits for it to come to that offset, unless it has yet to make one that was waited for in
  /// vain.
  Attendance attend(Offset end, Deadline deadline);
  /// As `Witness::Visit`, once it has attended with no absence.
  void visit(const std::function<void(Partition&)>& work);
  /// Writes a checkpoint, unless the last one is as good. Throws `Unavailable`.
  void save() { write_checkpoint(false); }

 private:
  /// What is saved beside the partition's own state.
  struct Place {
    Checkpoints::Progress progress{};
    std::uint64_t gap = 0;
    /// No message that is yet to come is from much before this.
    Instant last_stamp{};
  };

  void run(const std::stop_token& stop);
  void restore(const std::stop_token& stop);
  void follow(const std::stop_token& stop);
  void write_checkpoint(bool is_first);
  /// These five need the lock. The first gives false, having let go of it, if it is told to stop.
  bool await_sinks(std::unique_lock<std::mutex>& lock, const std::stop_token& stop);
  void apply(kafka::Tap::Haul haul, Offset position);
  void bring_up_to_date();
  void tidy();
  std::shared_ptr<const Projection> projection() const;

  bool is_followed(const std::string& name) override;
  void push(const std::string& name, Batch rows) override;
  void forward(const std::string& /*stream*/, Batch /*records*/) override { invariant(false); }

  Premises& premises_;
  const kafka::Source source_;
  const Checkpoints::Subject subject_;

  std::mutex saving_;
  /// Guards what follows, and is held while records are applied.
  std::mutex mutex_;
  std::condition_variable advanced_;
  std::unique_ptr<Partition> partition_;
  std::shared_ptr<const Partition::Configured> configured_;
  Place place_;
  std::optional<Checkpoints::Progress> saved_;
  std::uint64_t saved_bytes_ = 0;
  std::string absence_ = "its checkpoint is being loaded";
  Offset missed_end_ = 0;
  std::map<std::string, std::pair<std::uint64_t, RateMeter>> rates_;
  Deadline next_tidy_{};

  std::jthread thread_;
};

}  // namespace weir::daemon::cluster
