#pragma once

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "daemon/cluster/peer_link.hpp"
#include "daemon/cluster/roster.hpp"
#include "daemon/workers/feeds.hpp"
#include "daemon/workers/timer.hpp"

namespace weir::daemon::cluster {

/// Brings this node's subscribers the rows and alerts of every other. Safe on any thread.
class Relays {
 public:
  /// The three must outlive it. `address` is this node's.
  Relays(const Roster& roster, PeerLinks& links, Feeds& feeds, std::string address);
  ~Relays();

  /// For a client that is about to follow the name. Returns once the others have begun to send, or
  /// have had a moment to.
  void prepare(const std::string& name);

 private:
  class Relay;

  Deadline update();
  /// Needs the lock. A relay that `is_late` tells of a gap once it is up.
  void open_relays(const std::string& name, bool is_late);

  const Roster& roster_;
  PeerLinks& links_;
  Feeds& feeds_;
  const std::string address_;
  std::mutex mutex_;
  /// Names that are kept until then, whether or not anyone follows them.
  std::map<std::string, Deadline> expected_;
  /// By name and address.
  std::map<std::pair<std::string, std::string>, std::shared_ptr<Relay>> relays_;
  Timer timer_;
};

}  // namespace weir::daemon::cluster
