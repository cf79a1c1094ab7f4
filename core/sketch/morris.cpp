#include "core/sketch/morris.hpp"

#include <algorithm>
#include <cmath>

#include "core/sketch/inference.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {

// The relative variance is growth / 2. Past the cap, the count's logarithm is too skewed to bound.
Morris::Shape Morris::shape_for(Accuracy accuracy) {
  return {std::min(2 / observations_for(accuracy, 0.001), 1.0 / 16)};
}

double Morris::count_at(std::uint64_t exponent) const {
  if (exponent <= 1) return static_cast<double>(exponent);
  return std::expm1(static_cast<double>(exponent) * std::log1p(shape_.growth)) / shape_.growth;
}

void Morris::set_exponent(std::uint64_t exponent) {
  exponent_ = exponent;
  chance_ = std::pow(1 + shape_.growth, -static_cast<double>(exponent));
}

// Rounding the sum at random to a neighbouring exponent is unbiased, and adds no more variance than
// counting the smaller part one by one would.
void Morris::merge(const Morris& other, Random& random) {
  require_same_shape(shape_ == other.shape_);
  if (exponent_ == 0 || other.exponent_ == 0) {
    set_exponent(exponent_ + other.exponent_);
    return;
  }
  const double sum = count_at(exponent_) + count_at(other.exponent_);
  const auto below =
      static_cast<std::uint64_t>(std::log1p(sum * shape_.growth) / std::log1p(shape_.growth));
  const double share = (sum - count_at(below)) / (count_at(below + 1) - count_at(below));
  set_exponent(random.unit() < share ? below + 1 : below);
}

Estimate Morris::estimate(Confidence confidence) const {
  if (exponent_ == 0) return Estimate::exactly(0);
  return bound_count(count_at(exponent_), shape_.growth / 2, static_cast<double>(exponent_),
                     confidence);
}

void Morris::save(ByteWriter& out) const {
  save_shape(out, shape_.growth);
  out.put_size(exponent_);
}

void Morris::load(ByteReader& in) {
  expect_shape(in, shape_.growth);
  const std::uint64_t exponent = in.get_size();
  ByteReader::require(count_at(exponent) < 0x1p80);
  set_exponent(exponent);
}

}  // namespace weir::sketch
