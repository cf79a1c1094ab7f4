#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/engine/cluster/partition.hpp"

namespace weir {

/// A node, as the owner of some partitions.
struct Witness {
  /// Runs the work with sole use of one partition, whose clocks are up to date, and waits for it.
  using Visit = std::function<void(const std::function<void(Partition&)>& work)>;

  std::vector<Visit> partitions;
  EditionPtr edition;
  std::uint64_t seed;
  MemoryBudget* budget;
  /// Called every so often during long work, which it stops by throwing.
  std::function<void()> checkpoint = [] {};
};

/// The reply to an Inquiry, for all those partitions together. It holds each only for as long as it
/// takes to copy from it. Throws an Error as the question itself would.
std::string testify(const Witness& witness, std::string_view inquiry);

}  // namespace weir
