#include <algorithm>
#include <cmath>

#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/replayed.hpp"
#include "core/operators/aggregates/total.hpp"
#include "core/record/convert.hpp"
#include "core/sketch/bucket_sum.hpp"
#include "core/sketch/dgim.hpp"

namespace weir {
namespace {

/// The numbers seen in any group, which are all that a missed record can have held.
class Range {
 public:
  void include(double x) {
    least_ = std::min(least_, x);
    most_ = std::max(most_, x);
  }

  void merge(const Range& other) {
    least_ = std::min(least_, other.least_);
    most_ = std::max(most_, other.most_);
  }

  Cell widen(Cell cell, bool is_mean, double missed) const {
    if (missed == 0 || least_ > most_) return cell;
    const double value = cell.value.is_null() ? 0 : cell.value.as_double();
    const Interval own = cell.bounds.value_or(Interval{value, value});
    cell.bounds = is_mean ? Interval{std::min(least_, own.low), std::max(most_, own.high)}
                          : Interval{own.low + missed * std::min(least_, 0.0),
                                     own.high + missed * std::max(most_, 0.0)};
    return cell;
  }

  void save(ByteWriter& out) const {
    out.put(least_);
    out.put(most_);
  }
  void load(ByteReader& in) {
    least_ = in.get<double>();
    most_ = in.get<double>();
  }

 private:
  double least_ = kInfinity;
  double most_ = -kInfinity;
};

struct ExactSum {
  bool is_mean;
  Range range{};

  void save(ByteWriter& out) const { range.save(out); }
  void load(ByteReader& in) { range.load(in); }
  void merge_common(const ExactSum& other) { range.merge(other.range); }

  static Total empty() { return {}; }
  void add(Total& total, const Input& input) {
    const Value addend = to_number(input.value);
    if (addend.is_null()) return;
    range.include(addend.as_double());
    total.add(addend, input.weight);
  }
  bool add_all(Total& total, const Arguments& arguments, std::size_t /*rows*/) {
    // Locals can stay in registers.
    Total sum = total;
    Range seen = range;
    for (const Value& value : arguments.values) {
      if (value.is_null()) continue;
      if (!value.is_number()) return false;
      seen.include(value.as_double());
      sum.add(value, 1);
    }
    total = sum;
    range = seen;
    return true;
  }
  Cell result(const Total& total, const Reading& reading) const {
    const Value value = is_mean ? total.mean() : total.sum();
    if (value.is_null() && !total.empty()) return {value, Interval{}};
    return range.widen({value}, is_mean, reading.missed);
  }
};

/// A sum or mean over a long row window. What `bitwise` cannot take, a negative number or a
/// fraction, goes to the buckets, so that its answer is right whatever comes.
struct WindowSum {
  struct State {
    sketch::BucketSum buckets;
    sketch::BitwiseSum bits;
    sketch::Dgim values;  // Counted only for a mean.
    Position last = kBeginning;

    void expire_before(Position first) {
      buckets.expire_before(first);
      bits.expire_before(first);
      values.expire_before(first);
    }
    std::size_t memory() const { return buckets.memory() + bits.memory() + values.memory(); }
    void save(ByteWriter& out) const {
      buckets.save(out);
      bits.save(out);
      values.save(out);
      out.put(last);
    }
    void load(ByteReader& in) {
      buckets.load(in);
      bits.load(in);
      values.load(in);
      last = in.get<Position>();
    }
  };

  sketch::BucketSum::Shape bucket_shape;
  sketch::Dgim::Shape bit_shape;
  bool bitwise;
  bool is_mean;
  Range range{};

  void save(ByteWriter& out) const { range.save(out); }
  void load(ByteReader& in) { range.load(in); }

  State empty() const {
    return {sketch::BucketSum(bucket_shape), sketch::BitwiseSum({bit_shape}),
            sketch::Dgim(bit_shape)};
  }

  void add(State& state, const Input& input) {
    const Value addend = to_number(input.value);
    if (addend.is_null() || !std::isfinite(addend.as_double())) return;
    range.include(addend.as_double());
    state.last = input.position;
    if (is_mean) state.values.add(input.position);
    if (bitwise && addend.is(Type::Integer) && addend.as_integer() >= 0) {
      state.bits.add(input.position, addend.as_integer());
    } else {
      state.buckets.add(input.position, addend.as_double());
    }
  }

  Cell result(const State& state, const Reading& reading) const {
    const Position first = std::max<Position>(reading.rows.from, 0);
    if (state.last < first) return range.widen({}, is_mean, reading.missed);
    const Estimate a = state.buckets.since(first);
    const Estimate b = state.bits.since(first);
    Estimate total{a.value + b.value, a.low + b.low, a.high + b.high};
    if (is_mean) {
      const Estimate count = state.values.since(first);
      const double fewest = std::max(count.low, 1.0);
      total = {total.value / std::max(count.value, 1.0),
               total.low / (total.low < 0 ? fewest : count.high),
               total.high / (total.high < 0 ? count.high : fewest)};
    }
    return range.widen(cell_of(total), is_mean, reading.missed);
  }
};

AggregatePtr make_window_sum(const std::string& method, std::uint64_t rows, bool is_mean,
                             sketch::Accuracy accuracy) {
  // A mean divides two estimates, which share the error allowed.
  if (is_mean) accuracy.error /= 2;
  const WindowSum function{.bucket_shape = sketch::BucketSum::shape_for(rows, accuracy),
                           .bit_shape = sketch::Dgim::shape_for(rows, accuracy),
                           .bitwise = method == "bitwise",
                           .is_mean = is_mean};
  const std::size_t bytes = function.bucket_shape.max_bytes() +
                            function.bit_shape.max_bytes() * (function.bitwise ? 64 : 1);
  return aggregate_of(function, {.method = method, .max_bytes = bytes, .positional = true});
}

}  // namespace

AggregatePtr make_sum(Binding& binding) {
  const Setting& setting = binding.setting();
  const bool is_mean = binding.call().name == "avg";
  binding.expect(1, 1, is_mean ? "avg(x)" : "sum(x)");
  const bool long_rows = setting.rows > kShortRows && !setting.exact;
  const std::string method = long_rows ? binding.method({"buckets", "bitwise", "exact"})
                                       : binding.method({"exact", "buckets", "bitwise"});
  const sketch::Accuracy accuracy = binding.accuracy();
  if (method != "exact")
    return make_window_sum(method, binding.rows_for(method), is_mean, accuracy);

  AggregatePtr exact = aggregate_of(ExactSum{is_mean}, {.method = method, .linear = true});
  return long_rows ? replayed(std::move(exact), setting.reach()) : std::move(exact);
}

}  // namespace weir
