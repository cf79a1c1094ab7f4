#pragma once

// What every sketch has in common.
//
// A sketch is a copyable value, used by one thread at a time. It is built from a Shape, which
// `shape_for` range-checks without allocating. It is given well-mixed 64-bit hashes and random
// numbers, and keeps only a tag of the seed that made them. An empty sketch owns no memory, and
// `memory()` is its heap bytes, in constant time. `load` replaces the state of a sketch of the
// shape that was saved. `merge` and `load` throw Error for another shape or seed, and `load` for
// damaged bytes; either way the sketch is left as it was. A sketch must not be merged with itself.

#include <cstdint>
#include <limits>
#include <string_view>

namespace weir::sketch {

/// `error` is the relative half-width of the bounds at `confidence`.
struct Accuracy {
  static constexpr double kMostError = 0.9;

  double error = 0.02;
  double confidence = 0.95;
};

/// How often bounds must hold. Make one per answer, not per sketch: it solves for z.
class Confidence {
 public:
  static constexpr double kLeast = 0.5;
  static constexpr double kMost = 0.999999;

  /// Throws Error outside [kLeast, kMost].
  explicit Confidence(double level = 0.95);

  double level() const { return level_; }
  double miss() const { return 1 - level_; }
  /// A normal variable lies within z standard deviations of its mean with probability `level`.
  double z() const { return z_; }

 private:
  double level_;
  double z_;
};

/// Throws an Error that names the option and its range, unless `least <= value <= most`.
void check_range(std::string_view option, double value, double least, double most);

/// As check_range, for an option that must also be a whole number.
void check_whole(std::string_view option, double value, double least, double most);

/// Sketches ignore any other weight.
constexpr bool is_weight(double weight) {
  return weight > 0 && weight <= std::numeric_limits<double>::max();
}

/// Checks `accuracy`, and gives (z / error)²: the number of independent observations, each with a
/// relative variance of one, whose mean is that accurate.
double observations_for(Accuracy accuracy, double least_error);

/// Stands for a hash seed in a Shape.
std::uint32_t seed_tag(std::uint64_t seed);

}  // namespace weir::sketch
