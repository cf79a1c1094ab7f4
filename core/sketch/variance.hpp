#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "core/base/bytes.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

/// The mean and variance of weighted values, exact but for rounding, and accurate even when the
/// spread is tiny beside the mean (West, 1979; Chan, Golub and LeVeque, 1979). It has no Shape.
class Variance {
 public:
  /// `value` must be finite. A weight that is not positive is ignored.
  void add(double value, double weight = 1) {
    if (!is_weight(weight)) return;
    if (weight_ == 0) origin_ = value;
    absorb(weight, 0, value - origin_, 0);
  }
  /// Each with weight 1, and without a division for each.
  void add_each(std::span<const double> values);
  void merge(const Variance& other);
  /// Multiplies every weight so far, which changes neither mean nor variance.
  void scale(double factor);

  double weight() const { return weight_; }
  /// Nothing without a value.
  std::optional<double> mean() const;
  /// Of a sample: with equal weights the divisor is n − 1. Nothing with fewer than two values.
  std::optional<double> variance() const;

  static std::size_t memory() { return 0; }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  void absorb(double weight, double divisor, double mean, double squares) {
    const double total = weight_ + weight;
    const double share = weight / total;
    const double rest = weight_ / total;
    const double gap = mean - mean_;
    squares_ += squares + gap * (gap * weight_ * share);
    divisor_ = divisor_ * rest + divisor * share + 2 * weight_ * share;
    mean_ += gap * share;
    weight_ = total;
  }

  double weight_ = 0;
  double divisor_ = 0;  // Σw − Σw²/Σw, kept in a form that neither cancels nor overflows.
  double origin_ = 0;   // The first value, from which the others are measured.
  double mean_ = 0;
  double squares_ = 0;  // Σ w (value − mean)².
};

}  // namespace weir::sketch
