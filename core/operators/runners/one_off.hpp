#pragma once

#include <cstddef>
#include <memory>

#include "core/operators/costs.hpp"
#include "core/operators/runners/runner.hpp"

namespace weir {

/// One pass of a query over records that have all come, within the question's scratch memory.
class OneOff {
 public:
  /// The query and the environment must outlive it. `options.once` must be set.
  OneOff(const Query& query, const Runner::Options& options, const Environment& environment);

  /// Whether further records could change the answer.
  bool add(sql::Frame& records);
  /// What it has been looking at.
  Look look() const;
  /// Call one of these last. `query` may skip rows that its own does not.
  Answer finish();
  std::unique_ptr<Piece> piece(const Query& query);

 private:
  const Query* query_;
  const Environment* environment_;
  Present present_;
  Slicing slicing_;
  std::unique_ptr<Runner> runner_;
  Scratch::Claim claim_;
};

}  // namespace weir
