#pragma once

#include <functional>
#include <string_view>

#include "core/base/bytes.hpp"
#include "core/engine/cluster/peers.hpp"

namespace weir::daemon {

class Database;

/// What a database that is one of a cluster's has in place of a state directory. Its own streams
/// then stay empty, and the records are in partitions.
class ClusterLink : public Peers {
 public:
  /// Stores a change for every node, or throws having changed nothing.
  using Record = std::function<void(const Saver&)>;

  /// Has the database replay every change that has been made, now and until `detach`.
  virtual void attach(Database& database) = 0;
  virtual void detach() = 0;
  /// Runs `work` while the catalog is the cluster's latest, and again if another node changes it
  /// first, which `work` learns by what `Record` throws.
  virtual void change(const std::function<void(const Record&)>& work) = 0;

  // The rest are about alerts on aggregates, and the last two are for the thread that judges them.

  /// One node does at a time, or rarely two.
  virtual bool judges_alerts() const = 0;
  /// Gives the alert the latest state that any node has stored.
  virtual void fetch_alert(const Definition& alert) = 0;
  /// False if another node has stored one since the fetch.
  virtual bool store_alert(const Definition& alert, std::string_view state) = 0;
};

}  // namespace weir::daemon
