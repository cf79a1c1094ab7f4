#include <cmath>

#include <fmt/core.h>

#include "core/base/random.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/tally.hpp"
#include "core/sketch/ams_moment.hpp"
#include "core/sketch/fast_agms.hpp"

namespace weir {
namespace {

Cell moment_cell(Estimate estimate, double order, Reading reading) {
  // The root of a moment is a norm, so m more records raise that root by at most m.
  if (reading.missed > 0) {
    estimate.high = std::pow(std::pow(estimate.high, 1 / order) + reading.missed, order);
    reading.missed = 0;
  }
  // Past 2^53 a double no longer holds a whole number exactly.
  if (estimate.is_exact() && estimate.value > 0x1p53) {
    estimate.low *= 1 - 1e-12;
    estimate.high *= 1 + 1e-12;
  }
  return cell_of(as_count(estimate, reading));
}

struct SecondMoment : Sketched<sketch::FastAgms> {
  static void add(sketch::FastAgms& state, const Input& input) {
    state.add(input.hash, input.weight);
  }
  static Cell result(const sketch::FastAgms& state, const Reading& reading) {
    return moment_cell(state.estimate(reading.confidence), 2, reading);
  }
};

struct SampledMoment : Sketched<sketch::AmsMoment> {
  Random random;

  void save(ByteWriter& out) const { out.put(random.state()); }
  void load(ByteReader& in) { random = Random(in.get<std::uint64_t>()); }
  void add(sketch::AmsMoment& state, const Input& input) { state.add(input.hash, random); }
  Cell result(const sketch::AmsMoment& state, const Reading& reading) const {
    return moment_cell(state.estimate(reading.confidence), shape.order, reading);
  }
};

struct ExactMoment : Tally {
  double order;

  Cell result(const sketch::SpaceSaving& state, const Reading& reading) const {
    double sum = 0;
    for (std::size_t i = 0; i < state.size(); ++i) {
      sum += std::pow(state.item(i).weight.value, order);
    }
    return moment_cell(Estimate::exactly(sum), order, reading);
  }
};

}  // namespace

// Orders 0 and 1 never come here: they are rewritten as counts.
AggregatePtr make_moment(Binding& binding) {
  const Setting& setting = binding.setting();
  binding.expect(2, 2, "moment(x, 2)");
  const std::int64_t order = binding.whole(1, "the order", 0, sketch::AmsMoment::kMaxOrder);
  if (order < 2) binding.refuse("write an order of 0 or 1 as a plain number");
  const std::string method =
      order == 2 ? binding.method({"fast_agms", "ams"}) : binding.method({"ams", "fast_agms"});
  const sketch::Accuracy accuracy = binding.accuracy();

  if (method == "exact") {
    return aggregate_of(ExactMoment{{}, static_cast<double>(order)},
                        {.method = method, .keyed = true});
  }
  if (method == "fast_agms") {
    if (order != 2)
      binding.refuse("'fast_agms' gives only the second moment", "use method => 'ams'");
    const auto shape = sketch::FastAgms::shape_for(accuracy, setting.seed);
    return aggregate_of(SecondMoment{{shape}},
                        {.method = method, .max_bytes = shape.max_bytes(), .keyed = true});
  }
  if (setting.merges || setting.decays) {
    binding.refuse(
        "the method 'ams' counts keys from sampled positions onward, so it can neither merge nor "
        "forget, as this window needs",
        fmt::format("moment(x, 2, method => 'fast_agms') works in every window; 'ams' works with "
                    "none, or with up to {} rows",
                    kShortRows));
  }
  const auto shape = sketch::AmsMoment::shape_for(order, accuracy, setting.seed);
  return aggregate_of(SampledMoment{{shape}, Random(setting.seed)},
                      {.method = method, .max_bytes = shape.max_bytes(), .keyed = true});
}

}  // namespace weir
