#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "core/engine/engine.hpp"
#include "daemon/storage/journal.hpp"
#include "daemon/storage/snapshot_file.hpp"
#include "daemon/workers/archives.hpp"
#include "daemon/workers/streams.hpp"

// What the parts of a snapshot are: see docs/storage.md.

namespace weir::daemon {

/// All that a snapshot is taken of, and that recovery fills.
struct Live {
  const Workplace& workplace;
  Streams& streams;
  Engine& engine;
  Archives& archives;
};

/// For each stream of a snapshot, the place in the journal from which entries are news to it.
using Cuts = std::map<std::string, storage::Place, std::less<>>;

/// Call it under `Engine::hold_changes`. Gives the longest that any stream was held up.
Duration capture(const Live& live, const storage::Journal& journal,
                 storage::SnapshotWriter& writer);

/// These read a snapshot, in this order. The streams and the engine must be new.
std::uint64_t restore_seed(storage::SnapshotReader& reader);
Cuts restore(const Live& live, storage::SnapshotReader& reader);

}  // namespace weir::daemon
