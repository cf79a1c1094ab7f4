#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "core/engine/follower.hpp"

namespace weir {

/// What CREATE STREAM puts on its source: it turns records into another stream's records.
class Feeder final : public Follower {
 public:
  /// Throws `Invalid` unless each row of the query follows from one record as it passes.
  Feeder(Query query, Environment environment);
  ~Feeder() override;

  const Query& query() const override { return query_; }

  /// Forgets what `first_seen` has seen.
  void start(const Origin& origin) override;
  /// Unless `sink` is empty it is called once, even if no row passes.
  void add(sql::Frame& records, const RowSink& sink) override;

  std::size_t memory() const override;
  std::size_t least_bytes() const override;
  std::size_t max_bytes() const override { return least_bytes(); }

  void save(ByteWriter& out) const override;
  void load(ByteReader& in, const Present& present) override;

 private:
  struct Steps;

  Query query_;
  Environment environment_;
  std::unique_ptr<Steps> steps_;
};

}  // namespace weir
