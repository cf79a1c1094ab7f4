#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "core/engine/cluster/partition.hpp"
#include "core/engine/cluster/peers.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {

/// The stream `logs` in six partitions, two to a node, all on the caller's thread. Everything that
/// passes between nodes is bytes, as it would be.
class LocalCluster final : private Peers, private Outlet {
 public:
  static constexpr std::size_t kPartitions = 6;

  explicit LocalCluster(const StreamSettings& settings = {}, const std::string& keyed_by = {});
  ~LocalCluster() override;

  /// Deals the records out in turn, stamped with the present time.
  void send(std::string_view lines);
  void send(const Batch& records);
  void send_to(std::size_t partition, std::string_view lines, Duration age = {});
  void wait(Duration time);
  Answer run(const std::string& sql);

  Partition& partition(std::size_t number) { return *partitions_.at(number); }
  std::string save(std::size_t number);
  void restore(std::size_t number, std::string_view bytes);

  /// Nodes that do not answer.
  std::set<std::size_t> down;
  /// Called before each round of a question, to let time pass or records come.
  std::function<void()> before_round;
  /// How far each node's wall clock is ahead.
  std::map<std::size_t, Duration> skew;
  /// How many rows each filter has pushed.
  std::map<std::string, std::size_t> pushed;

 private:
  class Gathering;

  std::unique_ptr<Meeting> convene(const std::function<void()>& checkpoint) override;
  bool is_followed(const std::string& /*name*/) override { return true; }
  void push(const std::string& name, Batch rows) override { pushed[name] += rows.size; }
  void forward(const std::string& /*stream*/, Batch /*records*/) override { invariant(false); }

  Instant wall_at(std::size_t partition) { return wall_ + skew[partition / 2]; }
  std::unique_ptr<Partition> make_partition(std::size_t number);
  void apply(std::size_t partition, Batch records, Duration age);

  Partition::Configured configured_;
  LocalWeir catalog_;
  Instant wall_ = LocalWeir::kStart;
  EditionPtr edition_ = std::make_shared<Edition>();
  std::vector<std::unique_ptr<Partition>> partitions_;
  std::size_t next_ = 0;
};

}  // namespace weir::testing
