#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/base/time.hpp"

namespace weir::proto {

struct StorageStatus {
  /// As the config spells it.
  std::string durability{};
  /// Whether records and statements are being taken.
  bool writable = true;
  /// What is failing; empty if nothing is. A snapshot can fail while the journal still works.
  std::string error{};
  /// Written since the last snapshot began.
  std::uint64_t journal_bytes = 0;
  /// Of this run.
  std::uint64_t snapshots = 0;
  std::optional<Instant> last_snapshot{};
  std::uint64_t snapshot_bytes = 0;
  /// The longest that the last snapshot held up any stream.
  Duration snapshot_pause{};
  /// What the start found wrong, and did about it.
  std::vector<std::string> recovery{};
  /// By stream.
  std::map<std::string, std::uint64_t> archive_bytes{};
};

}  // namespace weir::proto
