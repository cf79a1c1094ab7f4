#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "daemon/ingest/input.hpp"
#include "daemon/kafka/admin.hpp"
#include "daemon/kafka/fetchers.hpp"
#include "proto/decoder.hpp"

namespace weir::daemon::kafka {

/// What the partitions of one input share. All must outlive them.
struct Source {
  const config::KafkaInput& settings;
  proto::RecordLimits limits;
  Input& counters;
  Fetchers& fetchers;
  Admin& admin;
  /// Under `start: latest`, messages from before this are passed over.
  Instant began;
};

/// Turns one partition's messages into batches. A message is read as a whole body is, so it may
/// hold many records, and none runs on into the next. For the thread that makes it.
class Tap {
 public:
  struct Haul {
    std::vector<proto::Decoded> batches{};
    /// Offsets that the partition no longer had, and which came before the batches.
    std::uint64_t gap = 0;
    /// The partition had become shorter, so its offsets have started again.
    bool has_rewound = false;
  };

  Tap(const Source& source, TopicPartition partition, Offset from);

  /// Where to begin a partition that has never been read. Throws `Unavailable`.
  static Offset first_offset(const Source& source, const TopicPartition& partition,
                             bool skips_past);

  /// What has come, after a short wait if nothing has. It counts that as received. Throws
  /// `Unavailable`, having taken nothing, and may then be called again.
  Haul take(std::shared_ptr<const Projection> projection);
  /// All before this has been given.
  Offset position() const { return position_; }

 private:
  void pass_gap();

  Source source_;
  TopicPartition partition_;
  Offset position_;
  proto::Decoder decoder_;
  std::shared_ptr<Fetcher> fetcher_;
  std::optional<Reader> reader_;
  /// Where the reader is, and a gap before that which has not been told of.
  Offset next_;
  Haul untold_;
  bool is_out_of_range_ = false;
};

}  // namespace weir::daemon::kafka
