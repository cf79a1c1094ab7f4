#pragma once

// From the rows of a sample to an estimate with bounds.
//
// A total is bounded by a gamma distribution with the sample's mean and variance, after one more
// record, as heavy as any can be, has been added on the far side (Fay and Feuer, 1997). That is
// Poisson's exact interval for a rare match, the normal one for a common match, and never zero for
// no match. Bounds of a difference join those of its terms in quadrature (Zou and Donner, 2008).

#include <span>
#include <vector>

#include "core/base/estimate.hpp"
#include "core/record/value.hpp"
#include "core/store/row_sample.hpp"

namespace weir::store {

/// A value, and how many records it stands for.
struct Observation {
  Value value;
  double weight;
};

/// What is known of the records that a sample left out.
struct Unseen {
  double records = 0;
  /// The most that any would have stood for, had it been drawn.
  double weight = 1;
  /// Of the numbers being summed or ranked.
  Reach reach{};
};

/// `z` is that of the confidence. The values play no part.
Estimate estimate_count(std::span<const Observation> matches, const Unseen& unseen, double z);

// In each of these the values are numbers. A mean or a quantile needs at least one.
Estimate estimate_sum(std::span<const Observation> numbers, const Unseen& unseen, double z);
Estimate estimate_mean(std::span<const Observation> numbers, const Unseen& unseen, double z);
/// `numbers` is in ascending order.
Estimate estimate_quantile(std::span<const Observation> numbers, double q, const Unseen& unseen,
                           double z);

/// The value at index ⌊q(n − 1)⌋ of ascending observations, each repeated by its weight.
Value weighted_quantile(std::span<const Observation> numbers, double q);

/// For an expression, whose range is not known: how far its values may reach, judged from how
/// fast the largest of those sampled fall off. `scaled` holds them divided by their priority.
Reach guess_reach(std::vector<double> scaled);

}  // namespace weir::store
