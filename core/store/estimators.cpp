#include "core/store/estimators.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <ranges>

namespace weir::store {
namespace {

/// `z` standard deviations out, by Wilson and Hilferty's approximation, which errs outward.
double gamma_quantile(double mean, double variance, double z) {
  if (mean <= 0) return 0;
  const double spread = variance / (9 * mean * mean);
  const double root = std::max(0.0, 1 - spread + z * std::sqrt(spread));
  return mean * root * root * root;
}

/// A scaled total of amounts that are not negative.
struct Mass {
  double seen = 0;
  /// What the sampled rows stand for besides themselves.
  double unseen = 0;
  double variance = 0;

  void add(double amount, double weight) {
    seen += amount;
    unseen += amount * (weight - 1);
    variance += amount * amount * weight * (weight - 1);
  }
  double total() const { return seen + unseen; }
  /// How far below `total()` the truth may be.
  double below(double z) const { return unseen - gamma_quantile(unseen, variance, -z); }
  /// How far above, if one more row could have added up to `step`.
  double above(double step, double z) const {
    if (!std::isfinite(step * step + variance)) return kInfinity;
    return gamma_quantile(unseen + step, variance + step * step, z) - unseen;
  }
};

Mass count_of(std::span<const Observation> observations) {
  Mass mass;
  for (const Observation& observation : observations) mass.add(1, observation.weight);
  return mass;
}

/// The total of the numbers' distances from `origin`, which one more row could move by `steps`.
Estimate total_from(double origin, std::span<const Observation> numbers, Interval steps, double z) {
  Mass up;
  Mass down;
  for (const auto& [value, weight] : numbers) {
    const double distance = value.as_double() - origin;
    (distance < 0 ? down : up).add(std::abs(distance), weight);
  }
  const double total = up.total() - down.total();
  return {total, total - std::hypot(up.below(z), down.above(std::max(0.0, -steps.low), z)),
          total + std::hypot(down.below(z), up.above(std::max(0.0, steps.high), z))};
}

/// Narrows an estimate to what is certain. An end that overflow has spoilt falls back on that.
Estimate within(Estimate estimate, Interval certain) {
  const double value = std::min(std::max(estimate.value, certain.low), certain.high);
  return {value, std::min(value, estimate.low > certain.low ? estimate.low : certain.low),
          std::max(value, estimate.high < certain.high ? estimate.high : certain.high)};
}

/// The first value that surely has a share `q` of all records at or before it, and `spare` records
/// more; nothing if none has.
std::optional<double> surely_past(auto&& numbers, double q, double spare, Mass all, double step,
                                  double z) {
  Mass before;
  for (const auto& [value, weight] : numbers) {
    before.add(1, weight);
    const Mass after{all.seen - before.seen, std::max(0.0, all.unseen - before.unseen),
                     std::max(0.0, all.variance - before.variance)};
    const double lead = (1 - q) * before.total() - q * after.total() - spare;
    if (lead > 0 && lead > std::hypot((1 - q) * before.below(z), q * after.above(step, z))) {
      return value.as_double();
    }
  }
  return std::nullopt;
}

/// The largest of some positive numbers, times its ratio to the tenth largest.
double extrapolate(std::vector<double> sizes) {
  if (sizes.empty()) return 0;
  const auto tenth = sizes.begin() + std::min<std::ptrdiff_t>(9, std::ssize(sizes) - 1);
  std::ranges::partial_sort(sizes, tenth + 1, std::greater());
  return sizes.front() * (sizes.front() / *tenth);
}

}  // namespace

Estimate estimate_count(std::span<const Observation> matches, const Unseen& unseen, double z) {
  const Mass mass = count_of(matches);
  return within({std::round(mass.total()), std::floor(mass.total() - mass.below(z)),
                 std::ceil(mass.total() + mass.above(unseen.weight, z))},
                {mass.seen, mass.seen + unseen.records});
}

Estimate estimate_sum(std::span<const Observation> numbers, const Unseen& unseen, double z) {
  const auto& [values, scaled] = unseen.reach;
  const Interval steps{scaled.low * unseen.weight, scaled.high * unseen.weight};
  double seen = 0;
  for (const Observation& number : numbers) seen += number.value.as_double();
  return within(total_from(0, numbers, steps, z),
                {seen + std::min(0.0, values.low) * unseen.records,
                 seen + std::max(0.0, values.high) * unseen.records});
}

Estimate estimate_mean(std::span<const Observation> numbers, const Unseen& unseen, double z) {
  const auto& [values, scaled] = unseen.reach;
  const Mass count = count_of(numbers);
  double mean = 0;
  for (const auto& [value, weight] : numbers) mean += value.as_double() * (weight / count.total());

  // The true mean differs from this one by the true total of the distances, over the true count.
  const Interval steps{
      std::max(values.low - mean, scaled.low - std::max(mean, 0.0)) * unseen.weight,
      std::min(values.high - mean, scaled.high - std::min(mean, 0.0)) * unseen.weight};
  const Estimate distance = total_from(mean, numbers, steps, z);
  const double fewest = count.total() - count.below(z);
  return within({mean, mean + distance.low / fewest, mean + distance.high / fewest}, values);
}

Estimate estimate_quantile(std::span<const Observation> numbers, double q, const Unseen& unseen,
                           double z) {
  const Mass all = count_of(numbers);
  const Interval range = unseen.reach.values;
  // The index ⌊q(n − 1)⌋ lies q records short of the share q.
  const auto low = surely_past(numbers | std::views::reverse, 1 - q, q, all, unseen.weight, z);
  const auto high = surely_past(numbers, q, 0, all, unseen.weight, z);
  return within({weighted_quantile(numbers, q).as_double(), low.value_or(range.low),
                 high.value_or(range.high)},
                range);
}

Value weighted_quantile(std::span<const Observation> numbers, double q) {
  double total = 0;
  for (const Observation& number : numbers) total += number.weight;
  double index = q * (total - 1);
  for (const auto& [value, weight] : numbers) {
    index -= weight;
    if (index < 0) return value;
  }
  return numbers.back().value;
}

Reach guess_reach(std::vector<double> scaled) {
  std::vector<double> negative;
  for (const double x : scaled) {
    if (x < 0) negative.push_back(-x);
  }
  std::erase_if(scaled, [](double x) { return x <= 0; });
  if (scaled.empty() && negative.empty()) return {.values = {}, .scaled = {}};
  return {.values = {}, .scaled = {-extrapolate(negative), extrapolate(std::move(scaled))}};
}

}  // namespace weir::store
