#include "core/sketch/dd_sketch.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <iterator>
#include <numeric>
#include <utility>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

/// There are buckets enough for both signs to span a factor of 2^64, whose logarithm this is.
constexpr double kLogSpan = 44.4;

void absorb(DdSketch::Bucket& into, const DdSketch::Bucket& from) {
  into = {std::min(into.low, from.low), std::max(into.high, from.high), into.weight + from.weight};
}

}  // namespace

DdSketch::Shape DdSketch::shape_for(Accuracy accuracy) {
  check_range("error", accuracy.error, 0.001, Accuracy::kMostError);
  const double per_log = 1 / std::log1p(2 * accuracy.error);
  const double buckets = std::max(2 * kLogSpan * per_log + 5, double{kExactLimit});
  return {per_log, static_cast<std::uint32_t>(buckets)};
}

bool DdSketch::share_bucket(double a, double b) const {
  if (a == b) return true;
  if (exact_ || a == 0 || b == 0 || (a < 0) != (b < 0)) return false;
  const auto index = [this](double x) {
    return std::floor(std::log(std::abs(x)) * shape_.buckets_per_log);
  };
  return index(a) == index(b);
}

void DdSketch::add_each(std::span<const double> values) {
  // Several searches go down together, so that none waits for its own last step.
  constexpr std::size_t kLanes = 8;
  for (; buckets_.empty() && !values.empty(); values = values.subspan(1)) add(values.front());
  for (; values.size() >= kLanes; values = values.subspan(kLanes)) {
    std::array<Bucket*, kLanes> found;
    found.fill(buckets_.data());
    for (std::size_t size = buckets_.size(); size > 1; size -= size / 2) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kLanes; ++i) {
        Bucket* const middle = found[i] + size / 2;
        found[i] = middle->low <= values[i] ? middle : found[i];
      }
    }
    unsigned outside = 0;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kLanes; ++i) {
      if (found[i]->low <= values[i] && values[i] <= found[i]->high) [[likely]] {
        found[i]->weight += 1;
      } else {
        outside |= 1U << i;
      }
    }
    count_ += kLanes;
    for (; outside != 0; outside &= outside - 1) {
      --count_;
      add(values[std::countr_zero(outside)]);
    }
  }
  for (const double value : values) add(value);
}

void DdSketch::add_between(std::size_t at, double value, double weight) {
  if (value == 0) value = 0;  // Not −0.
  const Bucket alone{value, value, weight};
  if (at > 0 && share_bucket(buckets_[at - 1].high, value)) {
    absorb(buckets_[at - 1], alone);
  } else if (at < buckets_.size() && share_bucket(value, buckets_[at].low)) {
    absorb(buckets_[at], alone);
  } else {
    grow_within(buckets_, shape_.max_buckets + 1);
    buckets_.insert(buckets_.begin() + static_cast<std::ptrdiff_t>(at), alone);
    enforce_limits();
  }
}

void DdSketch::join_neighbours() {
  // Most neighbours together span more than a bucket can, which shows without taking logarithms.
  const double widest = std::exp(1 / shape_.buckets_per_log) * (1 + 1e-9);
  const auto belong_together = [&](const Bucket& a, const Bucket& b) {
    if (b.low <= a.high) return true;
    const bool both_narrow = a.low > 0 && a.high <= a.low * widest && b.high <= b.low * widest;
    return (!both_narrow || b.high <= a.low * widest) && share_bucket(a.high, b.low);
  };
  std::size_t kept = 0;
  for (const Bucket& bucket : buckets_) {
    if (kept > 0 && belong_together(buckets_[kept - 1], bucket)) {
      absorb(buckets_[kept - 1], bucket);
    } else {
      buckets_[kept++] = bucket;
    }
  }
  buckets_.resize(kept);
}

void DdSketch::enforce_limits() {
  if (exact_ && buckets_.size() > kExactLimit) {
    exact_ = false;
    join_neighbours();
  }
  if (buckets_.size() <= shape_.max_buckets) return;

  // Spare the buckets furthest from zero, from either end, and join those that are left.
  auto first = buckets_.begin();
  auto last = std::prev(buckets_.end());
  for (std::uint32_t spared = 1; spared < shape_.max_buckets; ++spared) {
    if (-first->low > last->high) {
      ++first;
    } else {
      --last;
    }
  }
  for (auto joined = last; joined != first; --joined) absorb(*first, *joined);
  buckets_.erase(std::next(first), std::next(last));
}

void DdSketch::merge(const DdSketch& other) {
  require_same_shape(shape_ == other.shape_);
  count_ += other.count_;
  not_finite_ += other.not_finite_;
  if (other.buckets_.empty()) return;

  std::vector<Bucket> both(buckets_.size() + other.buckets_.size());
  std::ranges::merge(buckets_, other.buckets_, both.begin(), {}, &Bucket::low, &Bucket::low);
  buckets_ = std::move(both);
  exact_ = exact_ && other.exact_;
  join_neighbours();
  enforce_limits();
  buckets_.shrink_to_fit();
}

void DdSketch::scale(double factor) {
  for (Bucket& bucket : buckets_) bucket.weight *= factor;
  std::erase_if(buckets_, [](const Bucket& bucket) { return !(bucket.weight > 0); });
}

std::optional<Estimate> DdSketch::quantile(double q) const {
  if (buckets_.empty()) return std::nullopt;
  if (q <= 0) return Estimate::exactly(buckets_.front().low);
  if (q >= 1) return Estimate::exactly(buckets_.back().high);

  double total = 0;
  bool repeats = true;
  for (const Bucket& bucket : buckets_) {
    total += bucket.weight;
    repeats = repeats && bucket.weight == std::floor(bucket.weight);
  }
  // Aim at the middle of the value's share of the weight, where rounding cannot matter.
  const double count = repeats ? total : static_cast<double>(count_);
  double ahead = (std::floor(q * (count - 1)) + 0.5) * (total / count);
  auto bucket = buckets_.begin();
  for (; ahead >= bucket->weight && std::next(bucket) != buckets_.end(); ++bucket) {
    ahead -= bucket->weight;
  }
  return Estimate{std::midpoint(bucket->low, bucket->high), bucket->low, bucket->high};
}

void DdSketch::save(ByteWriter& out) const {
  save_shape(out, shape_.buckets_per_log, shape_.max_buckets);
  out.put_flag(exact_);
  out.put_size(count_);
  out.put_size(not_finite_);
  out.put_size(buckets_.size());
  for (const Bucket& bucket : buckets_) {
    for (const double part : {bucket.low, bucket.high, bucket.weight}) out.put(part);
  }
}

void DdSketch::load(ByteReader& in) {
  expect_shape(in, shape_.buckets_per_log, shape_.max_buckets);
  DdSketch loaded(shape_);
  loaded.exact_ = in.get_flag();
  loaded.count_ = in.get_size();
  loaded.not_finite_ = in.get_size();
  const std::size_t size = in.get_count();
  ByteReader::require(size <= shape_.max_buckets && size <= loaded.count_);
  loaded.buckets_.resize(size);
  double previous = -kInfinity;
  for (Bucket& bucket : loaded.buckets_) {
    bucket = {in.get<double>(), in.get<double>(), load_weight(in)};
    ByteReader::require(previous < bucket.low && bucket.low <= bucket.high &&
                        bucket.high < kInfinity);
    previous = bucket.high;
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
