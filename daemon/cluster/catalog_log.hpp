#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "core/engine/cluster/edition.hpp"
#include "daemon/cluster/tail.hpp"
#include "daemon/workers/cluster_link.hpp"

namespace weir::daemon::cluster {

/// The cluster's seed and the changes to its catalog, in the one order that a partition of Kafka
/// gives them. A change names the edition that it was worked out from, and counts only if no other
/// has come between, so every node applies the same ones. Safe on any thread.
class CatalogLog {
 public:
  /// A node's own copy of the catalog.
  struct Copy {
    std::function<void(ByteReader&)> replay;
    /// As `Engine::edition_after`.
    std::function<Edition(const Edition&)> next_edition;
  };

  /// Reads what there is, and proposes a seed if there is none. Throws `Unavailable`, or `Invalid`
  /// if there is one and it is not `wanted_seed`.
  CatalogLog(Brokers& brokers, std::optional<std::uint64_t> wanted_seed);
  ~CatalogLog() { stop(); }

  std::uint64_t seed() const;
  /// Brings the copy up to date, and keeps it so until `stop`.
  void keep(Copy copy);
  /// It then holds nothing of the copy's.
  void stop();

  EditionPtr edition() const;
  /// Each waits until the copy has come that far, and gives false if the time ran out first.
  bool await_offset(Offset end, Deadline deadline) const;
  bool await_edition(std::uint64_t number, Deadline deadline) const;

  /// As `ClusterLink::change`.
  void change(const std::function<void(const ClusterLink::Record&)>& work);

 private:
  struct Change {
    /// Of the attempt to make it.
    std::uint64_t id = 0;
    std::string bytes{};
    std::uint64_t chunks = 0;
  };
  /// Another node's change came first.
  struct Overtaken : std::exception {};

  void take(const kafka::Message& message);
  /// These three need `applying_`.
  void apply_accepted();
  void append(const Saver& change);
  void publish();

  Brokers& brokers_;
  /// Held while the copy changes.
  std::mutex applying_;
  Copy copy_;

  mutable std::mutex mutex_;
  mutable std::condition_variable_any changed_;
  std::optional<std::uint64_t> seed_;
  /// How many changes have counted, and those of them that the copy lacks.
  std::uint64_t accepted_ = 0;
  std::deque<Change> unapplied_;
  /// Attempts at the next change, of which only some chunks have come.
  std::map<std::uint64_t, Change> arriving_;
  EditionPtr edition_ = std::make_shared<Edition>();

  Tail tail_;
  std::jthread applier_;
};

}  // namespace weir::daemon::cluster
