#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "daemon/net/swappable.hpp"
#include "daemon/sinks/sink.hpp"

namespace weir::daemon {

/// The config's sinks. Safe on any thread, with one `adopt` at a time.
class Sinks {
 public:
  /// All of a new config that can fail, done before anything changes.
  struct Plan {
    /// Throws `Invalid`, naming the sink, if its certificates cannot be used.
    explicit Plan(config::Sinks wanted);

    config::Sinks settings;
    std::map<std::string, std::unique_ptr<Transport>> transports;
  };

  /// `budget` must outlive it, and every sink that it gives out.
  explicit Sinks(MemoryBudget& budget) : budget_(budget) {}

  /// A sink that keeps its name and kind keeps its queue and its counts. Gives those that do not,
  /// still open, for `finish_all`.
  std::vector<std::shared_ptr<Sink>> adopt(Plan plan);

  /// Null if there is none.
  std::shared_ptr<Sink> find(const std::string& name) const;
  std::vector<std::shared_ptr<Sink>> all() const;
  std::vector<proto::SinkStatus> status() const;

 private:
  using ByName = std::map<std::string, std::shared_ptr<Sink>>;

  MemoryBudget& budget_;
  config::Sinks settings_;
  Swappable<ByName> sinks_{ByName()};
};

/// Flushes them side by side, and waits for that.
void finish_all(const std::vector<std::shared_ptr<Sink>>& sinks);

}  // namespace weir::daemon
