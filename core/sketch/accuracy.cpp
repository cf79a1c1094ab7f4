#include "core/sketch/accuracy.hpp"

#include <cmath>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/hash.hpp"
#include "core/sketch/inference.hpp"

namespace weir::sketch {

Confidence::Confidence(double level) : level_(level) {
  check_range("confidence", level, kLeast, kMost);
  z_ = normal_half_width(level);
}

void check_range(std::string_view option, double value, double least, double most) {
  if (least <= value && value <= most) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("{} must be between {} and {}, not {}", option, least, most, value));
}

void check_whole(std::string_view option, double value, double least, double most) {
  check_range(option, value, least, most);
  if (value == std::floor(value)) return;
  throw Error(ErrorCode::Invalid, fmt::format("{} must be a whole number, not {}", option, value));
}

double observations_for(Accuracy accuracy, double least_error) {
  check_range("error", accuracy.error, least_error, Accuracy::kMostError);
  const double ratio = Confidence(accuracy.confidence).z() / accuracy.error;
  return ratio * ratio;
}

std::uint32_t seed_tag(std::uint64_t seed) { return static_cast<std::uint32_t>(mix(seed)); }

}  // namespace weir::sketch
