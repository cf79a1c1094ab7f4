#include "core/sketch/singletons.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {

Singletons::Shape Singletons::shape_for(Accuracy accuracy, std::uint64_t seed) {
  const double keys = std::max(256.0, 4 * observations_for(accuracy, 0.001));
  return {static_cast<std::uint32_t>(keys), seed_tag(seed)};
}

void Singletons::settle() {
  std::ranges::sort(entries_);
  std::size_t kept = 0;
  for (const std::uint64_t entry : entries_) {
    const std::uint64_t hash = entry & ~kRepeated;
    if (hash >= threshold_) break;
    if (kept > 0 && (entries_[kept - 1] & ~kRepeated) == hash) {
      entries_[kept - 1] |= kRepeated;
    } else if (kept < shape_.keys) {
      entries_[kept++] = entry;
    } else {
      threshold_ = hash;
    }
  }
  entries_.resize(kept);
}

Singletons Singletons::settled() const {
  Singletons copy = *this;
  copy.settle();
  return copy;
}

// Leaving half the room free spreads the cost of sorting over as many entries as were sorted.
void Singletons::make_room() {
  settle();
  entries_.reserve(2 * (entries_.size() + 1));
}

void Singletons::merge(const Singletons& other) {
  require_same_shape(shape_ == other.shape_);
  threshold_ = std::min(threshold_, other.threshold_);
  for (const std::uint64_t entry : other.entries_) keep(entry);
}

Estimate Singletons::estimate(Confidence confidence) const {
  const Singletons sample = settled();
  const auto seen = static_cast<double>(std::ranges::count_if(
      sample.entries_, [](std::uint64_t entry) { return (entry & kRepeated) == 0; }));
  if (sample.threshold_ == kKeepAll) return Estimate::exactly(seen);

  // Each singleton is in the sample with probability `share`. These are Wilson's score bounds with
  // a continuity correction, which hold up when few were seen, or none.
  const double share = std::max(static_cast<double>(sample.threshold_), 1.0) * 0x1p-64;
  const double spread = confidence.z() * confidence.z() * (1 - share);
  const auto reach = [spread](double count) { return std::sqrt(spread * (count + spread / 4)); };
  const double fewer = std::max(seen - 0.5, 0.0);
  const double more = seen + 0.5;
  const double value = seen / share;
  return {value, std::clamp((fewer + spread / 2 - reach(fewer)) / share, seen, value),
          (more + spread / 2 + reach(more)) / share + 1};
}

void Singletons::save(ByteWriter& out) const {
  const Singletons sample = settled();
  save_shape(out, shape_.keys, shape_.seed);
  out.put(sample.threshold_);
  out.put_array(sample.entries_);
}

void Singletons::load(ByteReader& in) {
  expect_shape(in, shape_.keys, shape_.seed);
  Singletons loaded(shape_);
  loaded.threshold_ = in.get<std::uint64_t>();
  loaded.entries_ = in.get_array<std::uint64_t>();
  ByteReader::require(loaded.settled().entries_ == loaded.entries_);
  *this = std::move(loaded);
}

}  // namespace weir::sketch
