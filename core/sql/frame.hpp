#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "core/record/batch.hpp"
#include "core/sql/expression.hpp"

namespace weir::sql {

struct Context {
  /// For hashing keys.
  std::uint64_t seed = 0;
  Instant now{};
  /// What `now()` is for each row of the batch; when empty it is `now` for all.
  std::span<const Instant> clocks{};
  /// How many records the stream had before the batch's first.
  std::int64_t first_row = 0;
};

/// Some rows of a batch, and all that has been computed for them, so that queries which share an
/// expression, a key or a WHERE share the work. The batch must outlive it. One thread at a time.
class Frame {
 public:
  /// All the rows.
  Frame(const Batch& batch, const Context& context);
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;
  ~Frame();

  std::size_t size() const { return rows_.size(); }
  /// For each of its rows, the row of the batch.
  std::span<const std::uint32_t> rows() const { return rows_; }
  const Batch& batch() const { return *batch_; }
  const Context& context() const { return context_; }
  /// For computed values; shared with the frames made from this one.
  Arena& arena();

  Vector evaluate(const Expression& expression);
  /// The same as evaluating that field.
  Vector field(std::string_view name);

  /// `hash_key` of each value under the context's seed.
  std::span<const std::uint64_t> hashes(const Expression& expression);
  /// One hash of several values, in which their order matters. Of one, the same as above.
  std::span<const std::uint64_t> hashes(std::span<const ExpressionPtr> expressions);

  /// The rows for which the condition is true. Each part of an AND sees only the rows that passed
  /// those to its left. The frame that is returned lives as long as this one.
  Frame& where(const Expression& condition);
  /// The rows at those indexes of this frame, in that order. It lives as long as this one.
  Frame& pick(std::span<const std::uint32_t> indexes);

 private:
  struct Cache;

  const Batch* batch_;
  Context context_;
  std::vector<std::uint32_t> rows_;
  std::unique_ptr<Cache> cache_;
};

}  // namespace weir::sql
