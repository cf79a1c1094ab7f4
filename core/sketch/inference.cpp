#include "core/sketch/inference.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace weir::sketch {
namespace {

/// Where in [0, `most`] an increasing function reaches `target`.
double solve(auto increasing, double target, double most) {
  double least = 0;
  for (int step = 0; step < 40; ++step) {
    const double middle = std::midpoint(least, most);
    (increasing(middle) < target ? least : most) = middle;
  }
  return most;
}

}  // namespace

double normal_half_width(double chance) {
  return solve([](double z) { return std::erf(z / std::numbers::sqrt2); }, chance, 8);
}

double binomial_tail(std::size_t trials, std::size_t successes, double chance) {
  double term = std::pow(1 - chance, static_cast<double>(trials));
  double tail = 0;
  for (std::size_t k = 0; k <= trials; ++k) {
    if (k >= successes) tail += term;
    term *= static_cast<double>(trials - k) / static_cast<double>(k + 1) * chance / (1 - chance);
  }
  return tail;
}

double tolerable_miss(std::size_t copies, Confidence confidence) {
  const auto median_misses = [copies](double each) {
    return binomial_tail(copies, copies / 2 + 1, each);
  };
  return solve(median_misses, confidence.miss() / 2, 0.5);
}

double median(std::span<double> values) {
  std::ranges::sort(values);
  return std::midpoint(values[(values.size() - 1) / 2], values[values.size() / 2]);
}

Estimate bound_count(double value, double relative_variance, double at_least,
                     Confidence confidence) {
  const double z = confidence.z();
  const double factor = std::exp(z * std::sqrt(std::max(relative_variance, 0.0)));
  // A small count errs by a few whole misses, which are Poisson and not yet normal. This is the
  // Cornish-Fisher term for their skew, and a step for their being whole.
  const double few_misses = 1 + z * z / 6;
  value = std::max(value, at_least);
  return {value, std::max(value / factor, at_least), value * factor + few_misses};
}

}  // namespace weir::sketch
