#include "core/sketch/bucket_sum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <ranges>
#include <utility>

#include "core/sketch/row_window.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

/// How many buckets may gather before the next compaction, which spreads its cost.
std::size_t room_for(std::size_t buckets) { return buckets + buckets / 2 + 8; }

}  // namespace

// After a compaction, every second bucket raises the running sum by a factor of 1 + 2·error.
std::size_t BucketSum::Shape::max_bytes() const {
  const auto rows = static_cast<double>(window_rows);
  const double log_span = std::log(rows) + 64 * std::numbers::ln2;
  const double buckets = std::min(rows, 2 * log_span / std::log1p(2 * error)) + 2;
  return 2 * room_for(static_cast<std::size_t>(buckets)) * sizeof(Bucket);
}

BucketSum::Shape BucketSum::shape_for(std::uint64_t window_rows, Accuracy accuracy) {
  check_row_window(window_rows, accuracy);
  return {window_rows, accuracy.error};
}

void BucketSum::Side::expire_before(std::uint64_t first) {
  buckets.erase(buckets.begin(), std::ranges::lower_bound(buckets, first, {}, &Bucket::last));
}

Interval BucketSum::Side::since(std::uint64_t first) const {
  double inside = 0;
  for (const Bucket& bucket : std::views::reverse(buckets)) {
    if (bucket.last < first) break;
    if (bucket.first < first) return {inside, inside + bucket.sum};
    inside += bucket.sum;
  }
  return {inside, inside};
}

// A bucket on the edge leaves the answer off by half its sum, so it may hold 2·error of all that is
// newer.
void BucketSum::compact(Side& side, std::uint64_t position) const {
  side.expire_before(first_in_window(position, shape_.window_rows));
  std::vector<Bucket>& buckets = side.buckets;
  auto kept = buckets.end();
  double newer = 0;
  for (const Bucket bucket : std::views::reverse(buckets)) {
    if (kept != buckets.end()) {
      if (kept->sum + bucket.sum <= 2 * shape_.error * newer) {
        *kept = {bucket.first, kept->last, kept->sum + bucket.sum};
        continue;
      }
      newer += kept->sum;
    }
    *--kept = bucket;
  }
  buckets.erase(buckets.begin(), kept);
  side.compact_at = room_for(buckets.size());
  buckets.reserve(side.compact_at);
}

void BucketSum::expire_before(std::uint64_t first) {
  gains_.expire_before(first);
  losses_.expire_before(first);
}

Estimate BucketSum::since(std::uint64_t first) const {
  const Interval gained = gains_.since(first);
  const Interval lost = losses_.since(first);
  const double low = gained.low - lost.high;
  const double high = gained.high - lost.low;
  const double value = std::midpoint(low, high);
  if (std::isnan(value)) return {0, -kInfinity, kInfinity};  // Both sides overflowed.
  return {value, low, high};
}

void BucketSum::save(ByteWriter& out) const {
  save_shape(out, shape_.window_rows, shape_.error);
  for (const Side* side : {&gains_, &losses_}) {
    out.put_size(side->compact_at);
    out.put_size(side->buckets.size());
    for (const Bucket& bucket : side->buckets) {
      out.put_size(bucket.first);
      out.put_size(bucket.last);
      out.put(bucket.sum);
    }
  }
}

void BucketSum::load(ByteReader& in) {
  expect_shape(in, shape_.window_rows, shape_.error);
  BucketSum loaded(shape_);
  for (Side* side : {&loaded.gains_, &loaded.losses_}) {
    side->compact_at = in.get_size();
    ByteReader::require(side->compact_at <= room_for(shape_.window_rows));
    side->buckets.resize(in.get_count());
    std::uint64_t earliest = 0;
    for (Bucket& bucket : side->buckets) {
      bucket = {in.get_size(), in.get_size(), load_weight(in)};
      ByteReader::require(earliest <= bucket.first && bucket.first <= bucket.last);
      earliest = bucket.last + 1;
    }
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
