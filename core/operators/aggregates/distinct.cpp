#include "core/sketch/distinct.hpp"

#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"

namespace weir {
namespace {

template <typename Sketch>
struct DistinctCount : Sketched<Sketch> {
  static void add(Sketch& state, const Input& input) { state.add(input.hash); }
  static bool add_all(Sketch& state, const Arguments& arguments, std::size_t /*rows*/) {
    if (arguments.has_nulls()) return false;
    state.add_each(arguments.hashes);
    return true;
  }
  static Cell result(const Sketch& state, const Reading& reading) {
    return cell_of(as_count(state.estimate(reading.confidence), reading));
  }
};

/// Keeps every key's hash until memory runs out, and then says that it has stopped.
struct ExactDistinctCount : DistinctCount<sketch::Hll> {
  static void shrink(sketch::Hll& state) {
    if (state.memory() > state.register_bytes()) state.approximate();
  }
  static Cell result(const sketch::Hll& state, const Reading& reading) {
    if (!state.is_exact()) {
      reading.answer->warn("saturated",
                           "an exact distinct count outgrew the query's memory and is now an "
                           "estimate; WITH (memory = ...) gives it more");
    }
    return DistinctCount::result(state, reading);
  }
};

template <typename Sketch>
AggregatePtr make(const std::string& method, sketch::Accuracy accuracy, std::uint64_t seed) {
  const auto shape = Sketch::shape_for(accuracy, seed);
  return aggregate_of(DistinctCount<Sketch>{{shape}},
                      {.method = method, .max_bytes = shape.max_bytes(), .keyed = true});
}

}  // namespace

AggregatePtr make_distinct(Binding& binding) {
  binding.expect(1, 64, "count(DISTINCT x) or count(DISTINCT x, y)");
  binding.forbid_decay("a key is either seen or not, so a distinct count has no weight to fade");
  const std::string method = binding.method({"hll", "fm", "pcsa", "ams", "exact"});
  const sketch::Accuracy accuracy = binding.accuracy();
  const std::uint64_t seed = binding.setting().seed;

  if (method == "hll") return make<sketch::Hll>(method, accuracy, seed);
  if (method == "fm") return make<sketch::FmDistinct>(method, accuracy, seed);
  if (method == "pcsa") return make<sketch::Pcsa>(method, accuracy, seed);
  if (method == "ams") return make<sketch::AmsDistinct>(method, accuracy, seed);
  const auto shape = sketch::Hll::shape_for(accuracy, seed, sketch::Hll::kMaxExactLimit);
  return aggregate_of(
      ExactDistinctCount{{{shape}}},
      {.method = method, .max_bytes = sketch::Hll(shape).register_bytes(), .keyed = true});
}

}  // namespace weir
