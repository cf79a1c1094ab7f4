#include "core/sketch/variance.hpp"

#include <cmath>

#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/record/convert.hpp"

namespace weir {
namespace {

struct Spread {
  bool takes_root;

  static sketch::Variance empty() { return {}; }
  static void add(sketch::Variance& state, const Input& input) {
    const Value x = to_number(input.value);
    if (!x.is_null() && std::isfinite(x.as_double())) state.add(x.as_double(), input.weight);
  }
  Cell result(const sketch::Variance& state, const Reading& reading) const {
    const auto variance = state.variance();
    if (!variance) return unless_missed({}, reading);
    return unless_missed({number(takes_root ? std::sqrt(*variance) : *variance)}, reading);
  }
};

}  // namespace

AggregatePtr make_variance(Binding& binding) {
  const bool takes_root = binding.call().name == "stddev";
  binding.expect(1, 1, takes_root ? "stddev(x)" : "variance(x)");
  return aggregate_of(Spread{takes_root}, {binding.method({"exact"})});
}

}  // namespace weir
