#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "core/engine/engine.hpp"
#include "daemon/storage/file_system.hpp"
#include "daemon/workers/streams.hpp"
#include "proto/control/storage_status.hpp"

namespace weir::daemon {

class ClusterLink;

/// The memory that each of the config's statements takes. Throws if they are wrong, or would not
/// fit a daemon that held nothing else.
std::vector<Need> needs_of(const config::Settings& settings);
/// Every stream that the config would open. Throws as that does, or for a bad name.
std::set<std::string> streams_named_by(const config::Settings& settings);

/// All that a daemon knows: the streams, the engine, and the state directory that keeps them. Safe
/// on any thread but a stream's own. Most calls block, so keep them off the I/O loops.
class Database {
 public:
  struct Options {
    storage::FileSystem* files;
    /// Without them, it syncs and takes snapshots only when a call needs it to, and judges
    /// alerts only as it closes.
    bool has_threads = true;
    /// It must outlive the database.
    ClusterLink* cluster = nullptr;
    /// Called after each change that another node of the cluster has made.
    std::function<void()> on_replay = [] {};
  };

  /// Locks the state directory, recovers what it holds, and then applies `settings` as
  /// `reconfigure` does. Throws `Unavailable`, having changed nothing, if the directory is in use
  /// or cannot be recovered, and other errors for a bad config. `feeds` must outlive it.
  Database(const config::Settings& settings, Feeds& feeds);
  Database(const config::Settings& settings, Feeds& feeds, const Options& options);
  /// Closes it, if that has not been done.
  ~Database();

  /// As `Engine::execute`. A change is durable when it returns, or it throws `Unavailable`.
  Answer execute(Request request);
  /// Applies the config's statements, streams, archives, sinks and limits, all or nothing. Gives a
  /// line for each object that it changed.
  std::vector<std::string> reconfigure(const config::Settings& settings);

  /// Makes a change that another node of the cluster has recorded.
  void replay(ByteReader& change);

  /// Has each file sink open its path anew, as after the file has been rotated.
  void reopen_sinks();

  /// Makes the stream if it is new. Throws if the name is bad or taken, or there are too many.
  std::shared_ptr<Worker> open_for_records(const std::string& stream);

  /// Returns once a snapshot of all that has been applied is on disk, or throws.
  void snapshot();
  /// The last save and the sinks' flush, once nothing sends or asks any more. Throws if state was
  /// lost for want of it.
  void close();

  /// Does not wait for the disk.
  proto::StorageStatus storage_status() const;
  std::vector<proto::SinkStatus> sink_status() const;
  std::vector<proto::AlertStatus> alert_status() const;
  /// For what changes nothing.
  const Engine& engine() const;
  Streams& streams();
  MemoryBudget& budget();
  Outputs& outputs();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir::daemon
