#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/cluster/roster.hpp"

namespace weir::daemon::cluster {

/// The saved states of partitions. Safe on any thread.
///
/// A checkpoint is chunks, and a manifest in the roster that says when they are all there. No two
/// share a key, so none can overwrite another, and one is deleted only by the writer of a whole one
/// that has come further. So whatever a former owner goes on to write, the furthest stays.
class Checkpoints {
 public:
  /// How far a state has come.
  struct Progress {
    /// How often the partition's offsets have started again.
    std::uint64_t rewinds = 0;
    Offset offset = 0;
    std::uint64_t edition = 0;

    friend auto operator<=>(const Progress&, const Progress&) = default;
  };
  /// A partition, as part of one stream.
  struct Subject {
    std::string stream;
    TopicPartition partition;
  };
  enum class Found : std::uint8_t { None, Whole, Damaged };

  Checkpoints(Brokers& brokers, Roster& roster) : brokers_(brokers), roster_(roster) {}

  /// Gives its size. Throws `Unavailable`, and the one before then stands.
  std::uint64_t write(const Subject& subject, const Progress& progress, const Saver& state);
  /// Shows `load` the furthest that is whole. Throws `Unavailable`, or what `load` does.
  Found read(const Subject& subject, const std::stop_token& stop,
             const std::function<void(const Progress&, ByteReader&)>& load);

 private:
  struct Manifest;
  class Writer;

  /// The furthest first.
  std::vector<Manifest> manifests_of(const Subject& subject) const;
  std::optional<std::string> fetch(const Manifest& manifest, const std::stop_token& stop);
  void erase(const Manifest& manifest);

  Brokers& brokers_;
  Roster& roster_;
  /// One is read at a time, which bounds the memory that takes.
  std::mutex reading_;
};

}  // namespace weir::daemon::cluster
