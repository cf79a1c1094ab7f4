#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "daemon/workers/capture.hpp"
#include "daemon/workers/recorder.hpp"

namespace weir::daemon {

/// Brings restored streams up to date from the journal, through their own workers. It leaves the
/// clock pinned in the past. Throws an Error for an entry that makes no sense.
class Replay {
 public:
  Replay(const Live& live, Cuts cuts) : live_(live), cuts_(std::move(cuts)) {}

  void run(const storage::Directory& directory, const storage::Segment& segment);
  /// Passes from one segment to the next, and tells the streams of what may have been lost there.
  void begin(const storage::SegmentHeader& next);

  /// Of the entries that the snapshot did not hold.
  std::uint64_t bytes() const { return bytes_; }

 private:
  void take(storage::Place place, Instant wall, ByteReader& in);
  void change(const std::optional<Setup>& setup, ByteReader& in) const;
  void deliver(EntryKind kind, const storage::Provenance& provenance, ByteReader& in);

  const Live live_;
  const Cuts cuts_;
  /// Since when each of these has had records that were in no journal.
  std::map<std::string, Instant> unsaved_;
  std::uint64_t bytes_ = 0;
};

/// Gives the streams and archives a new Setup, and opens the streams that it names. No stream may
/// be taking records.
void apply_setup(const Live& live, const Setup& setup, Archives::ByStream archives);

}  // namespace weir::daemon
