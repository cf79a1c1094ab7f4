#include <algorithm>

#include "core/base/random.hpp"
#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/replayed.hpp"
#include "core/record/convert.hpp"
#include "core/sketch/dgim.hpp"
#include "core/sketch/morris.hpp"

namespace weir {
namespace {

/// Which rows count: those with a value, or for `count_if` those where it is true.
struct Criterion {
  bool needs_truth;

  bool operator()(const Value& value) const {
    if (!needs_truth) return !value.is_null();
    return value.is(Type::Boolean) ? value.as_boolean() : to_boolean(value).is_true();
  }
};

struct ExactCount {
  struct State {
    double weight = 0;

    void merge(const State& other) { weight += other.weight; }
    void scale(double factor) { weight *= factor; }
    static std::size_t memory() { return 0; }
    void save(ByteWriter& out) const { out.put(weight); }
    void load(ByteReader& in) { weight = in.get<double>(); }
  };

  Criterion counts;

  static State empty() { return {}; }
  void add(State& state, const Input& input) const {
    state.weight += counts(input.value) ? input.weight : 0;
  }
  bool add_all(State& state, const Arguments& arguments, std::size_t rows) const {
    std::size_t counted = arguments.values.empty() ? rows : 0;
    for (const Value& value : arguments.values) counted += static_cast<std::size_t>(counts(value));
    state.weight += static_cast<double>(counted);
    return true;
  }
  static Cell result(const State& state, const Reading& reading) {
    return cell_of(as_count(Estimate::exactly(state.weight), reading));
  }
};

struct MorrisCount : Sketched<sketch::Morris> {
  Criterion counts;
  Random random;

  void save(ByteWriter& out) const { out.put(random.state()); }
  void load(ByteReader& in) { random = Random(in.get<std::uint64_t>()); }
  void add(sketch::Morris& state, const Input& input) {
    if (counts(input.value)) state.add(random);
  }
  void merge(sketch::Morris& state, const sketch::Morris& other) { state.merge(other, random); }
  static Cell result(const sketch::Morris& state, const Reading& reading) {
    return cell_of(as_count(state.estimate(reading.confidence), reading));
  }
};

struct DgimCount : Sketched<sketch::Dgim> {
  Criterion counts;

  void add(sketch::Dgim& state, const Input& input) const {
    if (counts(input.value)) state.add(input.position);
  }
  static Cell result(const sketch::Dgim& state, const Reading& reading) {
    return cell_of(as_count(state.since(std::max<Position>(reading.rows.from, 0)), reading));
  }
};

/// `count(*)` in a row window that nothing is filtered from, where the two ends say it all.
struct GaplessCount {
  struct State {
    Span seen{0, 0};

    static std::size_t memory() { return 0; }
    void save(ByteWriter& out) const {
      out.put(seen.from);
      out.put(seen.to);
    }
    void load(ByteReader& in) { seen = {in.get<Position>(), in.get<Position>()}; }
  };

  static State empty() { return {}; }
  static void add(State& state, const Input& input) {
    if (state.seen.length() == 0) state.seen.from = input.position;
    state.seen.to = input.position + 1;
  }
  static Cell result(const State& state, const Reading& reading) {
    const Position rows = state.seen.to - std::max(state.seen.from, reading.rows.from);
    const auto count = static_cast<double>(std::max<Position>(rows, 0));
    return cell_of(as_count(Estimate::exactly(count), reading));
  }
};

}  // namespace

AggregatePtr make_count(Binding& binding) {
  const Setting& setting = binding.setting();
  const Criterion counts{.needs_truth = binding.call().name == "count_if"};
  binding.expect(1, 1, counts.needs_truth ? "count_if(condition)" : "count(*) or count(x)");
  const bool long_rows = setting.rows > kShortRows && !setting.exact;
  const std::string method = long_rows ? binding.method({"dgim", "exact", "morris"})
                                       : binding.method({"exact", "dgim", "morris"});
  const sketch::Accuracy accuracy = binding.accuracy();

  if (method == "morris") {
    binding.forbid_decay("a Morris counter cannot be scaled down, but method => 'exact' can");
    return aggregate_of(
        MorrisCount{{sketch::Morris::shape_for(accuracy)}, counts, Random(setting.seed)}, {method});
  }
  const bool counts_all = binding.call().args.front().is(sql::Expr::Kind::Star) && setting.gapless;
  if (long_rows && counts_all && (method == "exact" || !binding.method_was_named())) {
    return aggregate_of(GaplessCount{}, {.method = "exact", .positional = true});
  }
  if (method == "dgim") {
    const auto shape = sketch::Dgim::shape_for(binding.rows_for(method), accuracy);
    return aggregate_of(DgimCount{{shape}, counts},
                        {.method = method, .max_bytes = shape.max_bytes(), .positional = true});
  }
  AggregatePtr exact = aggregate_of(ExactCount{counts}, {.method = method, .linear = true});
  return long_rows ? replayed(std::move(exact), setting.reach()) : std::move(exact);
}

}  // namespace weir
