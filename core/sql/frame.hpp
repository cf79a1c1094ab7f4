#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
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

/// The distinct keys among some rows, in the order they first come.
struct FewKeys {
  static constexpr std::size_t kMost = 512;

  struct Key {
    std::uint32_t first_row;
    std::uint32_t rows;
  };

  std::vector<Key> keys{};
  /// Empty if there are no expressions to differ by.
  std::vector<std::uint16_t> key_of_row{};
};

/// Some rows of a batch, and all that has been computed for them, so that queries which share an
/// expression, a key or a WHERE share the work. The batch must outlive it. One thread at a time.
class Frame {
 public:
  /// All the rows.
  Frame(const Batch& batch, const Context& context);
  /// Like `parent.pick(indexes)`, for rows that are needed only briefly. Its vectors end with it,
  /// though the text and lists in them last as long as the parent, which must outlive it.
  Frame(Frame& parent, std::span<const std::uint32_t> indexes);
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;
  ~Frame();

  std::size_t size() const { return rows_.size(); }
  /// For each of its rows, the row of the batch.
  std::span<const std::uint32_t> rows() const { return rows_; }
  const Batch& batch() const { return *batch_; }
  const Context& context() const { return context_; }
  /// For computed values; shared with the frames made from this one, apart from slices.
  Arena& arena();
  /// Room for a Vector: a NULL, or no bounds, for each row.
  std::span<Value> new_values();
  std::span<Bounds> new_bounds();

  Vector evaluate(const Expression& expression);
  /// The same as evaluating that field.
  Vector field(std::string_view name);

  /// `hash_key` of each value under the context's seed.
  std::span<const std::uint64_t> hashes(const Expression& expression);
  /// One hash of several values, in which their order matters. Of one, the same as above.
  std::span<const std::uint64_t> hashes(std::span<const ExpressionPtr> expressions);

  /// Null if the expressions take more than `FewKeys::kMost` values together.
  const FewKeys* few_keys(std::span<const ExpressionPtr> expressions);
  /// For each of those keys, a frame of its rows, which lives as long as this one.
  std::span<Frame* const> split(const FewKeys& few);
  /// The earliest and the latest `_time`. It must have rows, and they must be stamped.
  std::pair<Instant, Instant> time_range();

  /// The rows for which the condition is true. Each part of an AND sees only the rows that passed
  /// those to its left. The frame that is returned lives as long as this one.
  Frame& where(const Expression& condition);
  /// The rows at those indexes of this frame, in that order. It lives as long as this one.
  Frame& pick(std::span<const std::uint32_t> indexes);
  /// Shows `visit` the rows in order, no more than `most_rows` at a time. All that it computes for
  /// a slice, text and lists too, may end when it returns.
  void for_each_slice(std::size_t most_rows, const std::function<void(Frame&)>& visit);

  /// About what has been computed for the batch so far, by this frame and all related to it.
  std::size_t memory() const;

 private:
  struct Cache;

  /// What this frame, or one that it was made from, has computed already.
  std::optional<Vector> recall(std::uint64_t fingerprint);
  Vector gather(Vector from, std::span<const std::uint32_t> indexes);
  void tally(std::size_t bytes_per_row);
  Vector spread(const Column* column);
  Frame& filter(const Expression& condition);

  const Batch* batch_;
  Context context_;
  std::vector<std::uint32_t> rows_;
  std::unique_ptr<Cache> cache_;
};

}  // namespace weir::sql
