#include "core/sketch/fast_agms.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>

#include "core/sketch/inference.hpp"

namespace weir::sketch {
namespace {

constexpr std::uint32_t kRows = 5;
constexpr std::uint32_t kFoldsPerRow = 51;
constexpr double kLeastWidth = 256;

double dot(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

/// A row errs by the products of the keys that collide in it. Folding it in half makes as many new
/// collisions, so what that would add to its sum of squares is a sample of its error. A formula
/// would not do: on a skewed stream the error is far from normal.
double folding_error(std::span<const double> row, std::size_t shift) {
  const std::span left = row.first(row.size() / 2);
  const std::span right = row.last(row.size() / 2);
  return 2 * std::abs(dot(right.subspan(shift), left) + dot(left.last(shift), right));
}

}  // namespace

FastAgms::Shape FastAgms::shape_for(Accuracy accuracy, std::uint64_t seed) {
  check_range("error", accuracy.error, 0.001, Accuracy::kMostError);
  // A row's relative variance is at most 2 / width. Bounds are measured, and cautiously, so they
  // need a margin to stay within the error.
  constexpr double kMargin = 1.15;
  const double miss = tolerable_miss(kRows, Confidence(accuracy.confidence));
  const double ratio = kMargin * normal_half_width(1 - 2 * miss) / accuracy.error;
  const double width = std::max(kLeastWidth, 2 * std::ceil(ratio * ratio));
  return {kRows, static_cast<std::uint32_t>(width), seed_tag(seed), true};
}

Estimate FastAgms::estimate(Confidence confidence) const {
  if (grid_.is_exact()) {
    double moment = 0;
    for (const auto& [hash, weight] : grid_.weights()) moment += weight * weight;
    return Estimate::exactly(moment);
  }

  std::array<double, kRows> moments{};
  std::array<double, std::size_t{kRows} * kFoldsPerRow> errors{};
  for (std::uint32_t index = 0; index < kRows; ++index) {
    const std::span row = grid_.row(index);
    moments[index] = dot(row, row);
    for (std::uint32_t fold = 0; fold < kFoldsPerRow; ++fold) {
      errors[index * kFoldsPerRow + fold] = folding_error(row, fold);
    }
  }
  // The share of the errors that may be larger, less a standard deviation since they are a sample.
  const double larger = 2 * tolerable_miss(kRows, confidence) * errors.size();
  const auto rank = static_cast<std::size_t>(std::max(0.0, larger - std::sqrt(larger)));
  std::ranges::sort(errors, std::greater{});

  const double value = median(moments);
  const double error = std::max(errors[rank], value * 1e-12);
  return {value, std::max(0.0, value - error), value + error};
}

}  // namespace weir::sketch
