#pragma once

#include <chrono>
#include <cstddef>
#include <string>

#include "core/base/bytes.hpp"
#include "core/base/time.hpp"
#include "core/base/units.hpp"

namespace weir {

struct StreamSettings {
  static constexpr std::size_t kMostShards = 64;

  /// The field that holds each record's time; empty for arrival time.
  std::string time_field{};
  /// Room for whole records; 0 keeps none.
  std::size_t recent_bytes = 64 * kMiB;
  /// Whether to keep summaries of each field, and samples.
  bool profile = true;
  /// How far back those reach.
  Duration history = std::chrono::hours(48);
  /// A field by which whole keys are sampled as well; may be empty.
  std::string sample_by{};
  /// How many threads share the work that merges. With one, the stream's own does it all.
  std::size_t shards = 1;

  void save(ByteWriter& out) const;
  static StreamSettings load(ByteReader& in);
  friend bool operator==(const StreamSettings&, const StreamSettings&) = default;
};

}  // namespace weir
