#include <functional>
#include <memory>
#include <utility>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/tally.hpp"
#include "core/record/key.hpp"
#include "core/record/summary.hpp"
#include "core/sketch/count_min.hpp"

namespace weir {
namespace {

class Frequencies final : public Summary {
 public:
  using Lookup = std::function<Estimate(std::uint64_t hash)>;

  Frequencies(Lookup lookup, double total, std::uint64_t seed, const Reading& reading)
      : lookup_(std::move(lookup)), total_(total), seed_(seed), reading_(reading) {
    reading_.answer = nullptr;
  }

  Estimate frequency(Value key) const override {
    return as_count(lookup_(hash_key(key, seed_)), reading_);
  }
  double total() const override { return total_; }

 private:
  Lookup lookup_;
  double total_;
  std::uint64_t seed_;
  Reading reading_;
};

Cell summary_cell(Frequencies::Lookup lookup, const auto& sketch, std::uint64_t seed,
                  const Reading& reading) {
  const auto summary =
      std::make_shared<const Frequencies>(std::move(lookup), sketch.total(), seed, reading);
  reading.answer->rows.arena.keep(summary, sketch.memory());
  return {Value::summary(*summary)};
}

struct SketchedFrequencies : Sketched<sketch::CountMin> {
  std::uint64_t seed;
  bool subtracts_mean;

  static void add(sketch::CountMin& state, const Input& input) {
    state.add(input.hash, input.weight);
  }
  Cell result(const sketch::CountMin& state, const Reading& reading) const {
    const auto lookup = [state, mean = subtracts_mean, level = reading.confidence](auto hash) {
      return mean ? state.estimate_mean_min(hash, level) : state.estimate(hash, level);
    };
    return summary_cell(lookup, state, seed, reading);
  }
};

struct ExactFrequencies : Tally {
  std::uint64_t seed;

  Cell result(const sketch::SpaceSaving& state, const Reading& reading) const {
    const auto lookup = [state](std::uint64_t hash) { return state.estimate(hash); };
    return summary_cell(lookup, state, seed, reading);
  }
};

}  // namespace

AggregatePtr make_frequencies(Binding& binding) {
  const Setting& setting = binding.setting();
  binding.expect(1, 1, "frequencies(x)");
  const std::string method = binding.method({"count_min", "count_mean_min"});
  const double epsilon =
      binding.options().number("epsilon", 0, 1).value_or(sketch::CountMin::kDefaultEpsilon);
  const auto shape = sketch::CountMin::shape_for(epsilon, setting.confidence, setting.seed);
  if (method == "exact") {
    return aggregate_of(ExactFrequencies{{}, setting.seed}, {.method = method, .keyed = true});
  }
  return aggregate_of(SketchedFrequencies{{shape}, setting.seed, method == "count_mean_min"},
                      {.method = method, .max_bytes = shape.max_bytes(), .keyed = true});
}

}  // namespace weir
