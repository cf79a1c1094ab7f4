#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/time.hpp"

namespace weir::config {

/// What an acknowledgement promises. The numbers are stored, so they never change.
enum class Durability : std::uint8_t { None = 0, Snapshot = 1, Journal = 2, Fsync = 3 };

/// As the config spells it.
constexpr std::string_view name_of(Durability durability) {
  switch (durability) {
    case Durability::None: return "none";
    case Durability::Snapshot: return "snapshot";
    case Durability::Journal: return "journal";
    case Durability::Fsync: return "fsync";
  }
  return {};
}

/// How much of a stream's archive is kept. The oldest segments go when either limit is passed.
struct Retention {
  std::optional<Duration> age{};
  std::optional<std::size_t> bytes{};

  bool operator==(const Retention&) const = default;
};

using Archives = std::map<std::string, Retention, std::less<>>;

struct Storage {
  Durability durability = Durability::Journal;
  Duration snapshot_every = std::chrono::seconds(30);
  /// By stream; only those that have an archive.
  Archives archives{};
};

}  // namespace weir::config
