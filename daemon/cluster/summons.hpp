#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/cluster/brokers.hpp"

// What one node sends another, and gets back. Loading throws an Error for damaged bytes.
namespace weir::daemon::cluster {

struct Summons {
  std::string cluster;
  std::uint64_t fingerprint = 0;
  /// The least edition to answer from.
  std::uint64_t edition = 0;
  /// Each with the offset that it should first have come to, if it can in a moment.
  kafka::Offsets partitions{};
  /// For `testify`.
  std::string inquiry{};

  std::string save() const;
  static Summons load(std::string_view bytes);
};

/// How one partition stands.
struct Attendance {
  /// Why it took no part; empty if it did.
  std::string absence{};
  /// All before this is in the reply.
  Offset position = 0;
  /// The offset and the size of its latest checkpoint.
  Offset checkpoint = 0;
  std::uint64_t checkpoint_bytes = 0;
  /// Offsets that were gone before it could read them.
  std::uint64_t gap = 0;
  /// Records a second, by stream.
  std::map<std::string, double> rates{};
};

struct Response {
  /// One for each partition that was summoned, in order.
  std::vector<Attendance> attendance{};
  std::string testimony{};

  std::string save() const;
  static Response load(std::string_view bytes);
};

}  // namespace weir::daemon::cluster
