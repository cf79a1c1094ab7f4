#include "core/operators/windows/eviction_log.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/hash.hpp"

namespace weir {

void EvictionLog::record(std::uint64_t hash, double weight, Position now) {
  if (weights_.empty()) {
    weights_.resize(counters_);
    period_start_ = now;
  }
  weights_[reduce(hash, counters_)].current += weight;
  last_ = std::max(last_, now);
}

double EvictionLog::most_missed(std::uint64_t hash) const {
  if (weights_.empty()) return 0;
  const Weights& weights = weights_[reduce(hash, counters_)];
  return weights.current + weights.older;
}

void EvictionLog::advance(Position now) {
  if (weights_.empty() || period_ == 0 || now - period_start_ < period_) return;
  // What was recorded up to `last_` is already this many whole periods old.
  const Position quiet_periods = (now - last_) / period_;
  const double faded =
      quiet_periods == 0 ? 1 : std::pow(carry_, static_cast<double>(quiet_periods));
  for (Weights& weights : weights_) {
    weights = {.older = weights.older * carry_ + weights.current * faded};
  }
  period_start_ = now;
}

}  // namespace weir
