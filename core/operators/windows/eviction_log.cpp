#include "core/operators/windows/eviction_log.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/hash.hpp"
#include "core/operators/saving.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir {

// A hash's high bits choose its counter, so neighbours can be joined, or one counter split.
void EvictionLog::fit(std::size_t bytes) {
  wanted_ = std::bit_floor(std::clamp<std::size_t>(bytes / 256, 64, 65'536));
  const std::size_t size = counters_.size();
  if (size == 0 || (size <= wanted_ && 4 * size > wanted_)) return;
  std::vector<Counter> resized(wanted_);
  const std::size_t finer = std::max(size, wanted_);
  for (std::size_t i = 0; i < finer; ++i) {
    const Counter& from = counters_[i * size / finer];
    Counter& into = resized[i * wanted_ / finer];
    const Counter& leading = from.lead > into.lead ? from : into;
    into = {std::max(into.current, from.current), std::max(into.older, from.older), leading.leader,
            leading.lead};
  }
  counters_ = std::move(resized);
}

void EvictionLog::record(std::uint64_t hash, double weight, Position now) {
  if (counters_.empty()) {
    counters_.resize(wanted_);
    period_start_ = now;
  }
  Counter& counter = counters_[reduce(hash, counters_.size())];
  counter.current += weight;
  const auto key = static_cast<std::uint32_t>(hash);
  counter.lead += static_cast<float>(counter.leader == key ? weight : -weight);
  if (counter.lead < 0) {
    counter.leader = key;
    counter.lead = -counter.lead;
  }
  last_ = std::max(last_, now);
}

double EvictionLog::most_missed(std::uint64_t hash) const {
  if (counters_.empty()) return 0;
  const Counter& counter = counters_[reduce(hash, counters_.size())];
  return counter.current + counter.older;
}

double EvictionLog::most_missed_by_any() const {
  double most = 0;
  for (const Counter& counter : counters_) most = std::max(most, counter.current + counter.older);
  return most;
}

double EvictionLog::least_missed(std::uint64_t hash) const {
  if (counters_.empty()) return 0;
  const Counter& counter = counters_[reduce(hash, counters_.size())];
  return counter.leader == static_cast<std::uint32_t>(hash) ? counter.lead : 0;
}

void EvictionLog::advance(Position now) {
  if (counters_.empty() || period_ == 0 || now - period_start_ < period_) return;
  // What was recorded up to `last_` is already this many whole periods old.
  const Position quiet_periods = (now - last_) / period_;
  const double faded =
      quiet_periods == 0 ? 1 : std::pow(carry_, static_cast<double>(quiet_periods));
  for (Counter& counter : counters_) {
    counter = {.older = counter.older * carry_ + counter.current * faded,
               .leader = counter.leader,
               .lead = static_cast<float>(counter.lead * carry_ * faded)};
  }
  period_start_ = now;
}

void EvictionLog::save(ByteWriter& out) const {
  out.put(period_start_);
  out.put(last_);
  out.put_size(counters_.size());
  for (const Counter& counter : counters_) {
    out.put(counter.current);
    out.put(counter.older);
    out.put(counter.leader);
    out.put(counter.lead);
  }
}

void EvictionLog::load(ByteReader& in) {
  period_start_ = get_position(in);
  last_ = get_position(in);
  counters_.resize(in.get_count());
  ByteReader::require(counters_.empty() || std::has_single_bit(counters_.size()));
  for (Counter& counter : counters_) {
    counter = {sketch::load_weight(in), sketch::load_weight(in), in.get<std::uint32_t>(),
               in.get<float>()};
    ByteReader::require(counter.lead >= 0);
  }
}

}  // namespace weir
