#include "core/sketch/singletons.hpp"

#include <algorithm>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/tally.hpp"

namespace weir {
namespace {

/// A missed record may have been a singleton, or the repeat of one.
Cell singletons_cell(Estimate estimate, const Reading& reading) {
  estimate.low = std::max(estimate.low - reading.missed, 0.0);
  return cell_of(as_count(estimate, reading));
}

struct SampledSingletons : Sketched<sketch::Singletons> {
  static void add(sketch::Singletons& state, const Input& input) { state.add(input.hash); }
  static Cell result(const sketch::Singletons& state, const Reading& reading) {
    return singletons_cell(state.estimate(reading.confidence), reading);
  }
};

struct ExactSingletons : Tally {
  static Cell result(const sketch::SpaceSaving& state, const Reading& reading) {
    double once = 0;
    for (std::size_t i = 0; i < state.size(); ++i) once += state.item(i).weight.value == 1 ? 1 : 0;
    return singletons_cell(Estimate::exactly(once), reading);
  }
};

}  // namespace

AggregatePtr make_singletons(Binding& binding) {
  binding.expect(1, 1, "count_singletons(x)");
  binding.forbid_decay("a key whose weight has faded was not seen a whole number of times");
  const std::string method = binding.method({"key_sample"});
  const auto shape = sketch::Singletons::shape_for(binding.accuracy(), binding.setting().seed);
  if (method == "exact") return aggregate_of(ExactSingletons{}, {.method = method, .keyed = true});
  return aggregate_of(SampledSingletons{{shape}},
                      {.method = method, .max_bytes = shape.max_bytes(), .keyed = true});
}

}  // namespace weir
