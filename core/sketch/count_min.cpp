#include "core/sketch/count_min.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/sketch/inference.hpp"

namespace weir::sketch {

CountMin::Shape CountMin::shape_for(double epsilon, double confidence, std::uint64_t seed) {
  check_range("epsilon", epsilon, 1e-7, 0.5);
  const double rows = std::ceil(-std::log(Confidence(confidence).miss()));
  return {static_cast<std::uint32_t>(rows),
          static_cast<std::uint32_t>(std::ceil(std::numbers::e / epsilon)), seed_tag(seed), false};
}

Estimate CountMin::estimate(std::uint64_t hash, Confidence confidence) const {
  if (grid_.is_exact()) {
    const auto found = grid_.weights().find(hash);
    return Estimate::exactly(found == grid_.weights().end() ? 0 : found->second);
  }
  double least = kInfinity;
  for (std::uint32_t row = 0; row < shape().rows; ++row) {
    least = std::min(least, grid_.counter(row, hash));
  }
  // By Markov's inequality, each row is over by more than t with probability total / (width · t).
  const double over = total() / shape().width * std::pow(confidence.miss(), -1.0 / shape().rows);
  return {least, std::max(0.0, least - over), least};
}

Estimate CountMin::estimate_mean_min(std::uint64_t hash, Confidence confidence) const {
  Estimate weight = estimate(hash, confidence);
  if (weight.is_exact()) return weight;
  std::vector<double> residues(shape().rows);
  for (std::uint32_t row = 0; row < shape().rows; ++row) {
    const double counter = grid_.counter(row, hash);
    residues[row] = counter - (total() - counter) / (shape().width - 1);
  }
  weight.value = std::clamp(median(residues), weight.low, weight.high);
  return weight;
}

}  // namespace weir::sketch
