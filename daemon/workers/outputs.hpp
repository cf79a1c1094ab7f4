#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "daemon/net/swappable.hpp"
#include "daemon/workers/feeds.hpp"

namespace weir::daemon {

class Sink;
class Sinks;

/// Takes what standing queries and alerts give to their subscribers and their sinks. Safe on any
/// thread, and it never waits for a receiver.
class Outputs {
 public:
  /// Of an alert, or a query with TO.
  struct Route {
    std::shared_ptr<const Definition> definition;
    /// Null if it has none.
    std::shared_ptr<Sink> sink{};
    /// The columns that say which group a row is of.
    std::vector<std::string> keys{};
    /// Shared with those that had its name before it.
    std::shared_ptr<std::atomic<std::uint64_t>> fired{};
  };
  using Routes = std::map<std::string, Route>;

  /// `feeds` must outlive it.
  explicit Outputs(Feeds& feeds) : feeds_(feeds) {}

  Feeds& feeds() const { return feeds_; }
  std::shared_ptr<const Routes> routes() const { return routes_.get(); }

  /// Follows a change to the catalog or the sinks, before any stream takes more records. What was
  /// firing in an alert that has gone is resolved, if it `resolves`. One caller at a time.
  void adopt(const std::vector<std::shared_ptr<const Definition>>& standing, const Sinks& sinks,
             bool resolves = true);

  /// A sink that is named and is not here, as when another node's config has it first; or empty.
  std::string missing_sink() const;
  /// Whether anything would come of `push`.
  bool is_wanted(const std::string& name) const;
  /// The rows of a filter, or of an alert on single records.
  void push(const std::string& name, Batch rows, Instant now) const;
  void announce(const Route& alert, const AlertEvents& events) const;

 private:
  Feeds& feeds_;
  Swappable<Routes> routes_{Routes()};
};

}  // namespace weir::daemon
