#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "config/settings.hpp"
#include "daemon/ingest/input.hpp"
#include "daemon/workers/cluster_link.hpp"
#include "proto/control/status.hpp"

namespace weir::daemon {

/// This daemon, as one node of a cluster. Safe on any thread, but its calls block.
///
/// It is made first, then attached to a database, and then joins. It ends in the opposite order.
class Cluster final : public ClusterLink {
 public:
  /// Makes the cluster's topics if need be, and reads its seed. Throws `Unavailable` if Kafka
  /// cannot be reached for half a minute, and `Invalid` for bad settings.
  explicit Cluster(const config::Settings& settings);
  ~Cluster() override;

  /// What the database of this node is to be given: the cluster's seed, and nothing to store.
  config::Settings for_database(config::Settings settings) const;

  /// Asks for partitions. `control` is where that listens, and there are counters for each input.
  void join(const config::Endpoint& control, const std::vector<Input*>& counters);
  /// Saves its partitions, and hands them on.
  void leave();
  /// Throws `Invalid` for a bad certificate. What it gives applies the settings, and cannot fail.
  std::function<void()> prepare(const config::Settings& settings);

  /// The reply to another node's op `peer`.
  std::string answer_peer(std::string_view bytes, const std::function<void()>& checkpoint) const;
  /// Before a client follows the rows or the alerts of that name.
  void expect_subscriber(const std::string& name);
  /// Returns once every node that answers has the latest catalog.
  void await_others();
  /// Writes a checkpoint of each of its partitions, or throws `Unavailable`.
  void save();
  /// Gives the streams the figures of the whole cluster, and says how the partitions stand.
  void describe(proto::Status& status);

  std::unique_ptr<Meeting> convene(const std::function<void()>& checkpoint) override;
  void attach(Database& database) override;
  void detach() override;
  void change(const std::function<void(const Record&)>& work) override;
  bool judges_alerts() const override;
  void fetch_alert(const Definition& alert) override;
  bool store_alert(const Definition& alert, std::string_view state) override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir::daemon
