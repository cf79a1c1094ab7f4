#pragma once

#include <memory>
#include <string>

#include "config/settings.hpp"
#include "core/engine/engine.hpp"
#include "daemon/workers/streams.hpp"
#include "proto/control/storage_status.hpp"

namespace weir::daemon {

/// All that a daemon knows: the streams, the engine, and the state directory that keeps them. Safe
/// on any thread but a stream's own. Most calls block, so keep them off the I/O loops.
class Database {
 public:
  /// Locks the state directory, recovers what it holds, and then applies `settings` as
  /// `reconfigure` does. Throws `Unavailable`, having changed nothing, if the directory is in use
  /// or cannot be recovered, and other errors for a bad config. `feeds` must outlive it.
  Database(const config::Settings& settings, Feeds& feeds);
  ~Database();

  /// As `Engine::execute`. A change is durable when it returns, or it throws `Unavailable`.
  Answer execute(Request request);
  /// Applies the config's statements, streams, archives and limits, all or nothing.
  void reconfigure(const config::Settings& settings);

  /// Makes the stream if it is new. Throws if the name is bad or taken, or there are too many.
  std::shared_ptr<Worker> open_for_records(const std::string& stream);

  /// Returns once a snapshot of all that has been applied is on disk, or throws.
  void snapshot();
  /// The last save, once nothing sends or asks any more. Throws if state was lost for want of it.
  /// To destroy the database without it is to crash.
  void close();

  /// Does not wait for the disk.
  proto::StorageStatus storage_status() const;
  /// For what changes nothing.
  const Engine& engine() const;
  Streams& streams();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir::daemon
