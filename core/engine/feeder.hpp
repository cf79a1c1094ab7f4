#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "core/engine/timeline.hpp"
#include "core/operators/runners/runner.hpp"

namespace weir {

/// What CREATE STREAM puts on its source: it turns records into another stream's records.
class Feeder {
 public:
  /// Throws `Invalid` unless each row of the query follows from one record as it passes.
  Feeder(Query query, Environment environment);
  ~Feeder();

  const Query& query() const { return query_; }
  Projection fields() const;

  /// Forgets what `first_seen` has seen.
  void start(const Origin& origin);
  /// `sink` may be empty; otherwise it is called once, even if no row passes.
  void add(sql::Frame& records, const RowSink& sink);
  std::size_t memory() const;

 private:
  struct Steps;

  Query query_;
  Environment environment_;
  std::unique_ptr<Steps> steps_;
};

}  // namespace weir
