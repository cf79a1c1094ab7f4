#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/operators/question.hpp"
#include "core/operators/windows/bound_call.hpp"
#include "core/operators/windows/groups.hpp"
#include "core/operators/windows/partial.hpp"

namespace weir {

/// Keeps the answer to a Question as records pass. One thread at a time.
class Aggregator {
 public:
  struct Options {
    std::uint64_t seed = 0;
    /// Set for one pass over records that had all come by then. Methods are exact unless named.
    std::optional<Present> once{};
    /// The records are another query's answer, and may have bounds.
    bool over_estimates = false;
    Duration grace{};
  };

  /// Throws an Error if the question cannot be answered rightly in its window.
  Aggregator(const Question& question, const Options& options, const sql::Extension& extension);

  /// Call it before the first record.
  void limit(GroupLimits limits) { groups_.limit(limits); }

  /// `records` is a batch or its next slice, none of it later than its context's `now`. Each time
  /// that it may have grown by a few MiB, and at the end, it calls `relieve`, which may have it
  /// absorbed.
  void add(sql::Frame& records, const std::function<void()>& relieve = [] {});
  bool is_divisible() const { return groups_.is_divisible(); }
  /// The first call whose own states are not; empty if there is none.
  std::string indivisible_call() const;
  /// Adds to this one another for the same question, or for a longer look-back, which has no limits
  /// and has had other records. Neither has been told of anything after `present`.
  void absorb(Aggregator& part, const Present& present);
  void clear() { groups_.clear(); }
  void tidy(const Present& present);
  /// Evicts what does not fit in so many bytes, now and from now on.
  void confine(std::size_t bytes, const Present& present);
  bool is_over_budget() const { return groups_.is_over_budget(); }
  std::size_t room() const { return groups_.room(); }

  const Layout& layout() const { return groups_.layout(); }
  bool has(const sql::Expr& call) const { return find(call) != nullptr; }
  /// Whether it has had to let go of some of the records that the look includes.
  bool has_overflowed(const Look& look) const { return groups_.has_overflowed(look.reach); }
  /// The look with exactly the rows asked for, if none of those calls needs panes.
  Look sharpen(const Look& look, const Present& present, std::span<const sql::Expr> calls) const;
  /// The states of those calls. `look` comes from `layout()`, at the same `present`.
  Partial read(const Look& look, const Present& present, std::span<const sql::Expr> calls,
               double confidence, ScratchPtr scratch, Partial::Use use = Partial::Use::Finish);

  std::size_t memory() const { return groups_.memory(); }
  std::size_t group_bytes(std::int64_t panes) const { return groups_.group_bytes(panes); }
  /// The method of each call, in the question's order.
  std::vector<std::string> methods() const;

  void save(ByteWriter& out) const;
  /// Into a new one for the same question. `present` is when it was saved.
  void load(ByteReader& in, const Present& present);

 private:
  class Adder;
  class Reader;

  /// Null unless it computes that call.
  const BoundCall* find(const sql::Expr& call) const;
  /// What each saved state means.
  std::string plan() const;

  sql::ExpressionPtr where_;
  std::vector<sql::ExpressionPtr> keys_;
  std::vector<std::string> key_names_;
  std::vector<BoundCall> calls_;
  Groups groups_;
  std::size_t pane_bytes_;  // The most that one row can start.
};

}  // namespace weir
