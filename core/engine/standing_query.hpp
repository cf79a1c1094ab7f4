#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "core/engine/follower.hpp"
#include "core/operators/costs.hpp"

namespace weir {

/// A query that follows a stream: the part of it that reads the stream, and that part's state.
class StandingQuery final : public Follower {
 public:
  /// Throws an Error if the query is refused.
  StandingQuery(const Query& query, Environment environment);

  const Query& query() const override { return query_; }
  Runner& runner() { return *runner_; }
  const Runner& runner() const { return *runner_; }
  const Origin& origin() const { return origin_; }
  /// Equal for two queries that filter and group alike, so that one can answer the other's calls.
  const std::string& grouping() const { return grouping_; }
  /// Whether a set or matcher that it uses has changed since its first record.
  bool is_outdated() const { return changes_ && *changes_ != runner_->lookups().changes(); }

  /// Whether its records can be given to parts in place of `add`.
  bool is_divisible() const { return is_divisible_; }
  /// How many rows to give a part at a time.
  const Slicing& slicing() const { return slicing_; }
  /// What the regular expressions of each part take.
  std::size_t pattern_bytes() const { return pattern_bytes_; }
  /// The same query with no state and no limits, whose aggregator is to be absorbed.
  std::unique_ptr<Runner> make_part() const;
  /// Call it before a part takes its first record.
  void expect_records();
  /// `present` is no earlier than any of the part's records, nor than any before.
  void absorb(Aggregator& part, const Present& present);

  void start(const Origin& origin) override;
  /// `sink` gets a filter's rows, unless they are only the input of an outer query.
  void add(sql::Frame& records, const RowSink& sink) override;
  void fit(const Present& present) override;

  std::size_t memory() const override { return runner_->memory(); }
  std::size_t least_bytes() const override { return least_bytes_; }
  std::size_t max_bytes() const override { return runner_->max_bytes(); }

  void save(ByteWriter& out) const override;
  void load(ByteReader& in, const Present& present) override;

 private:
  void update_lease();

  Query query_;
  bool is_whole_;
  Environment environment_;
  std::string grouping_;
  Slicing slicing_;
  std::size_t pattern_bytes_;
  std::unique_ptr<Runner> runner_;
  bool is_divisible_ = false;
  Origin origin_;
  std::optional<std::uint64_t> changes_;
  std::size_t least_bytes_ = 0;
  ElasticLease lease_;  // For what it has beyond the least.
};

std::string grouping_of(const Question& question);

}  // namespace weir
