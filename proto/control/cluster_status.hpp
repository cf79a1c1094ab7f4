#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace weir::proto {

struct PartitionStatus {
  /// What its owner says of it.
  struct Standing {
    /// Of the next message to be applied.
    std::uint64_t offset = 0;
    std::uint64_t lag = 0;
    std::uint64_t checkpoint = 0;
    std::uint64_t checkpoint_bytes = 0;
    std::uint64_t gap = 0;
  };

  std::string topic;
  std::uint64_t partition = 0;
  std::string stream{};
  /// The node that took it last; empty if none has.
  std::string owner{};
  /// Nothing if it did not answer, for the reason in `error`.
  std::optional<Standing> standing{};
  std::string error{};
};

struct ClusterStatus {
  std::string name;
  /// This one's address.
  std::string node{};
  /// What is wrong between this node and Kafka, if anything.
  std::string error{};
  std::vector<PartitionStatus> partitions{};
};

}  // namespace weir::proto
