#include "core/sketch/set_shape.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/base/error.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

constexpr std::uint64_t kMaxBits = 1ULL << 50U;
constexpr double kMaxHashes = 64;
constexpr double kBlockSize = SetShape::kBlockBits;

/// The expected share of `bits` that `throws` random choices set.
double fill_after(double throws, double bits) {
  return throws == 0 ? 0 : -std::expm1(throws * std::log1p(-1 / bits));
}

/// The textbook rate, raised for the variance of the fill, which tells in a range as small as a
/// block.
double rate_within(double bits, double keys, double hashes) {
  const double fill = fill_after(keys * hashes, bits);
  if (fill == 0) return 0;
  const double empty = 1 - fill;
  const double variance = std::max(0.0, empty * (fill - empty * keys * hashes / bits) / bits);
  const double spread = 1 + hashes * (hashes - 1) / 2 * variance / (fill * fill);
  return std::min(1.0, std::pow(fill, hashes) * spread);
}

/// Blocks hold a Poisson number of keys, and the crowded ones err most (Putze and others, 2007).
double blocked_rate(double mean_keys, double hashes) {
  if (mean_keys > 20 * kBlockSize) return 1;
  const auto most = static_cast<int>(mean_keys + 10 * std::sqrt(mean_keys)) + 30;
  double log_chance = -mean_keys;
  double rate = 0;
  for (int keys = 1; keys <= most; ++keys) {
    log_chance += std::log(mean_keys / keys);
    rate += std::exp(log_chance) * rate_within(kBlockSize, keys, hashes);
  }
  return std::min(rate, 1.0);
}

/// Partitions are equal, so a few bits may be left over.
std::uint64_t usable_bits(const SetShape& shape, std::uint64_t bits) {
  return shape.method == SetMethod::Partitioned ? bits - bits % shape.hashes : bits;
}

/// The fewest bits, in whole blocks, at which the shape meets the rate.
std::uint64_t bits_to_meet(SetShape shape, double fp_rate) {
  const auto keys = static_cast<double>(shape.capacity);
  const auto suffice = [&](std::uint64_t blocks) {
    shape.bits = usable_bits(shape, blocks * SetShape::kBlockBits);
    return shape.bits >= kMaxBits || shape.expected_fp_rate(keys) <= fp_rate;
  };
  // No filter does better than log2(1 / rate) bits a key.
  auto too_few = static_cast<std::uint64_t>(-keys * std::log2(fp_rate) / kBlockSize);
  std::uint64_t enough = 2 * too_few + 1;
  while (!suffice(enough)) enough *= 2;
  while (enough - too_few > 1) {
    const std::uint64_t middle = (too_few + enough) / 2;
    (suffice(middle) ? enough : too_few) = middle;
  }
  return usable_bits(shape, enough * SetShape::kBlockBits);
}

}  // namespace

SetShape SetShape::for_capacity(SetMethod method, double capacity, double fp_rate,
                                std::uint64_t seed) {
  check_whole("capacity", capacity, 1, kMaxCapacity);
  SetShape best{method, 0, 0, static_cast<std::uint64_t>(capacity), seed};
  if (method == SetMethod::Exact) return best;

  check_range("fp_rate", fp_rate, 1e-12, 0.9);
  SetShape tried = best;
  for (tried.hashes = 1; tried.hashes <= std::ceil(-std::log2(fp_rate)); ++tried.hashes) {
    tried.bits = bits_to_meet(tried, fp_rate);
    if (best.bits == 0 || tried.bits <= best.bits) best = tried;
  }
  if (best.bits >= kMaxBits) {
    throw Error(ErrorCode::Invalid,
                "no filter of this method reaches that fp_rate at that capacity");
  }
  return best;
}

SetShape SetShape::for_bits(SetMethod method, double bits, double hashes, std::uint64_t seed) {
  if (method == SetMethod::Exact) {
    throw Error(ErrorCode::Invalid, "an exact set has no bits or hashes", {},
                "give it a capacity, or choose another method");
  }
  check_whole("hashes", hashes, 1, kMaxHashes);
  check_whole("bits", bits, std::max(2.0, hashes), static_cast<double>(kMaxBits));
  SetShape shape{method, static_cast<std::uint32_t>(hashes), static_cast<std::uint64_t>(bits), 0,
                 seed};
  if (method == SetMethod::Blocked) shape.bits = shape.blocks() * kBlockBits;
  shape.bits = usable_bits(shape, shape.bits);
  const double half_full = static_cast<double>(shape.bits) * std::numbers::ln2 / hashes;
  shape.capacity = static_cast<std::uint64_t>(std::max(1.0, half_full));
  return shape;
}

double SetShape::expected_fp_rate(double keys) const {
  if (keys <= 0) return 0;
  const auto size = static_cast<double>(bits);
  switch (method) {
    case SetMethod::Bloom: return rate_within(size, keys, hashes);
    case SetMethod::Blocked: return blocked_rate(keys / static_cast<double>(blocks()), hashes);
    case SetMethod::Partitioned: return std::pow(fill_after(keys, size / hashes), hashes);
    case SetMethod::Exact: break;
  }
  return 0;
}

double SetShape::keys_to_set(double ones) const {
  const auto size = static_cast<double>(bits);
  const double per_key =
      method == SetMethod::Blocked ? kBlockSize * fill_after(hashes, kBlockSize) : hashes;
  // A full filter could hold any number; count it as just short of full.
  return -size / per_key * std::log1p(-std::min(ones, size - 0.01) / size);
}

std::size_t SetShape::max_bytes() const {
  if (method == SetMethod::Exact) return max_table_bytes(capacity, sizeof(std::uint64_t));
  return blocks() * (kBlockBits / 8);
}

std::uint32_t SetShape::tag() const { return fingerprint(method, hashes, bits, capacity, seed); }

}  // namespace weir::sketch
