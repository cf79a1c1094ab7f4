#pragma once

#include <functional>
#include <map>
#include <shared_mutex>
#include <string>
#include <vector>

#include "core/base/error.hpp"
#include "core/engine/engine.hpp"
#include "core/record/batch.hpp"
#include "daemon/workers/outbox.hpp"

namespace weir {
struct AlertEvents;
}

namespace weir::daemon {

/// Who follows which stream, standing query or alert. Safe on any thread.
class Feeds {
 public:
  struct Followed {
    std::string name;
    Feed feed;
  };

  /// The outbox must stay alive until it is unfollowed. It must not be following already.
  /// One that `is_local` gets nothing that is relayed.
  void follow(const std::string& name, Feed feed, Outbox& outbox, bool is_local = false);
  /// False if it was not following. Once this returns, the outbox gets nothing more of that name.
  bool unfollow(const std::string& name, const Outbox& outbox);
  void unfollow_all(const Outbox& outbox);
  /// Ends every subscription to the name, and tells the followers why.
  void end(const std::string& name, const Error& why);

  void publish(const std::string& name, const Batch& rows) const;
  void publish(const std::string& name, const AlertEvents& alerts) const;
  /// Events from another node of a cluster, each a line.
  void relay(const std::string& name, std::string_view lines) const;

  bool is_followed(const std::string& name) const;
  /// By any that is not local.
  bool is_followed_by_client(const std::string& name) const;
  bool follows(const std::string& name, const Outbox& outbox) const;
  /// What that outbox follows or, given null, what any does.
  std::vector<Followed> followed_by(const Outbox* outbox) const;

 private:
  struct Follower {
    Feed feed;
    Outbox* outbox;
    bool is_local;
  };

  void publish(const std::string& name, std::size_t count,
               const std::function<std::string()>& write) const;

  mutable std::shared_mutex mutex_;
  std::multimap<std::string, Follower, std::less<>> followers_;
};

}  // namespace weir::daemon
