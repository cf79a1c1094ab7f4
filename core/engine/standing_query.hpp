#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "core/engine/timeline.hpp"
#include "core/operators/runners/runner.hpp"

namespace weir {

/// A query that follows a stream: the part of it that reads the stream, and that part's state.
class StandingQuery {
 public:
  /// Throws an Error if the query is refused.
  StandingQuery(const Query& query, Environment environment);

  const Query& query() const { return query_; }
  Projection fields() const;
  Runner& runner() { return *runner_; }
  const Origin& origin() const { return origin_; }
  /// Equal for two queries that filter and group alike, so that one can answer the other's calls.
  const std::string& grouping() const { return grouping_; }
  /// Whether a set or matcher that it uses has changed since its first record.
  bool is_outdated() const { return changes_ && *changes_ != runner_->lookups().changes(); }

  /// Forgets everything, to begin again from `origin`.
  void start(const Origin& origin);
  /// `sink` gets a filter's rows, unless they are only the input of an outer query.
  void add(sql::Frame& records, const RowSink& sink);

 private:
  Query query_;
  bool is_whole_;
  Environment environment_;
  std::string grouping_;
  std::unique_ptr<Runner> runner_;
  Origin origin_;
  std::optional<std::uint64_t> changes_;
};

std::string grouping_of(const Question& question);

}  // namespace weir
