#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "core/base/estimate.hpp"
#include "core/operators/aggregates/total.hpp"
#include "core/record/arena.hpp"
#include "core/record/value.hpp"
#include "core/sketch/dd_sketch.hpp"
#include "core/sketch/distinct.hpp"
#include "core/sketch/space_saving.hpp"
#include "core/sketch/variance.hpp"
#include "core/store/number_column.hpp"

namespace weir::store {

/// The least and the greatest of some values, in the order of ORDER BY.
class Extremes {
 public:
  /// NULL is ignored.
  void add(Value value);
  /// The same, sooner, for a number, and for text that spells none if it holds only such text.
  void add_number(Value number);
  void add_word(Value word);
  void merge(const Extremes& other);

  /// NULL without a value.
  Value least() const { return least_.get(); }
  Value greatest() const { return greatest_.get(); }
  std::size_t memory() const;
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  OwnedValue least_;
  OwnedValue greatest_;
};

/// What the profile knows of one field over some records. Summaries with one seed merge.
class FieldSummary {
 public:
  static constexpr std::int64_t kTopCapacity = 1024;
  /// Of quantiles, with certainty, and of distinct counts, 95 times in 100.
  static constexpr double kQuantileError = 0.02;
  static constexpr double kDistinctError = 0.025;
  /// A longer value is counted as itself, but only its beginning is kept among the top values.
  static constexpr std::size_t kMaxValueBytes = 1024;

  explicit FieldSummary(std::uint64_t seed);

  /// `numbers` are those among the values, and `seed` is the one that it was made with.
  void add(std::span<const Value> values, const NumberColumn& numbers, std::uint64_t seed);
  void merge(const FieldSummary& other);
  /// Gives up what is not worth keeping once few more values are expected.
  void compact();

  /// Of values that are not NULL.
  std::uint64_t count() const { return static_cast<std::uint64_t>(top_.total()); }
  /// Its keys are packed values.
  const sketch::SpaceSaving& top() const { return top_; }
  bool has_cut_values() const { return has_cut_values_; }
  /// Whether `top` holds every value, whole and with its exact count.
  bool lists_every_value() const { return top_.is_exact() && !has_cut_values_; }
  const sketch::Hll& distinct() const { return distinct_; }
  Extremes extremes() const;

  // Of the values that are or spell numbers.
  const Total& total() const { return total_; }
  const sketch::Variance& variance() const { return variance_; }
  const sketch::DdSketch& quantiles() const { return quantiles_; }

  std::size_t memory() const;
  void save(ByteWriter& out) const;
  /// Into an empty summary with the same seed.
  void load(ByteReader& in);

 private:
  void count_each(std::span<const Value> values, bool has_numbers, std::uint64_t seed);
  void meet(const Value& value, std::uint64_t hash, bool has_numbers);
  std::string_view key_for(Value value, std::string& key);

  sketch::SpaceSaving top_;
  sketch::Hll distinct_;
  /// Text that spells no number is kept apart, because its bytes alone give its order.
  Extremes words_;
  Extremes others_;
  Total total_;
  sketch::Variance variance_;
  sketch::DdSketch quantiles_;
  bool has_cut_values_ = false;
};

/// How often the value came, with certain bounds, in summaries that have that seed.
Estimate frequency_in(std::span<const FieldSummary* const> summaries, Value value,
                      std::uint64_t seed);

}  // namespace weir::store
