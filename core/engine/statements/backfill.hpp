#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "core/engine/follower.hpp"
#include "core/engine/snapshot.hpp"

namespace weir {

/// Brings a new follower level with its stream from the recent records, with none missed or seen
/// twice.
class Backfill {
 public:
  Backfill(std::unique_ptr<Follower> follower, bool wants_records)
      : follower_(std::move(follower)), wants_records_(wants_records) {}

  const Follower& follower() const { return *follower_; }
  std::unique_ptr<Follower> release() { return std::move(follower_); }

  /// Gives it the records that have come since the last call. If some of those are gone already, it
  /// begins again with what there is.
  void catch_up(const Snapshot& snapshot, const Environment& environment);
  /// The same, on the stream's thread.
  void catch_up(Stream& stream, std::uint64_t seed);

  /// After `catch_up`.
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  std::unique_ptr<Follower> follower_;
  bool wants_records_;
  /// How far it has come; nothing before the first records.
  std::optional<Present> reached_;
  std::uint64_t restarts_ = 0;
  /// Records from before this time are left out.
  Position complete_from_ = kBeginning;
};

}  // namespace weir
