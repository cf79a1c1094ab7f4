#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>

#include "core/base/bytes.hpp"
#include "core/base/time.hpp"

namespace weir::storage {

/// A place in the journal. A segment is known by when it began rather than by its number, so that
/// places still ascend when an archive outlives the state beside it.
struct Place {
  Instant segment{};
  std::uint64_t offset = 0;

  auto operator<=>(const Place&) const = default;

  void save(ByteWriter& out) const;
  static Place load(ByteReader& in);
};

/// Where a batch came from, and when. The batches that it causes in derived streams say the same.
struct Provenance {
  Instant wall{};
  /// The stream at which it entered.
  std::string source{};
  /// None unless it is in the journal.
  std::optional<Place> place{};
  bool is_replayed = false;
};

}  // namespace weir::storage
