#pragma once

// The statistics that turn a sketch's state into bounds.

#include <cstddef>
#include <span>

#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

/// A normal variable lies this many standard deviations from its mean, or fewer, with `chance`.
double normal_half_width(double chance);

/// The chance of at least `successes` in `trials`, each of which succeeds with `chance` < 1.
double binomial_tail(std::size_t trials, std::size_t successes, double chance);

/// How often each of an odd number of independent `copies` may err to one side, if their median is
/// to err to that side with half the chance that `confidence` allows.
double tolerable_miss(std::size_t copies, Confidence confidence);

/// Sorts the values, of which there must be some.
double median(std::span<double> values);

/// Bounds for a count that is certainly `at_least` so much, around a `value` whose logarithm is
/// about normal with that variance.
Estimate bound_count(double value, double relative_variance, double at_least,
                     Confidence confidence);

}  // namespace weir::sketch
