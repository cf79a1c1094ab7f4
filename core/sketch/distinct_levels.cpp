// UltraLogLog and PCSA. A key picks a register, and in it level j with probability 2^-(j + 1).

#include <array>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/sketch/distinct_methods.hpp"
#include "core/sketch/inference.hpp"

namespace weir::sketch {
namespace {

constexpr double kLeastError = 0.001;
constexpr unsigned kLevels = 64;

double chance_of(unsigned level) { return std::ldexp(0.5, -static_cast<int>(level)); }

/// Enough registers that bounds of a factor e^±zσ have the half-width asked for.
std::uint32_t registers_with(double variance_each, Accuracy accuracy) {
  const double observations = observations_for(accuracy, kLeastError);
  const double stretch = accuracy.error / std::asinh(accuracy.error);
  const double registers = variance_each * observations * stretch * stretch;
  return 8 * static_cast<std::uint32_t>(std::max(8.0, std::ceil(registers / 8)));
}

/// What all the registers together say about which levels keys have hit.
struct Evidence {
  std::array<double, kLevels> hits{};
  double unhit_chance = 0;  ///< Summed over the levels known not to have been hit.

  void note(unsigned level, double hit, double unhit) {
    hits[level] += hit;
    unhit_chance += unhit * chance_of(level);
  }
  double total_hits() const { return std::reduce(hits.begin(), hits.end()); }

  /// The keys per register that make this most likely: the root of Σ hits·x/(eˣ − 1) = load·unhit,
  /// with x = load·chance. That is convex, so Newton's method climbs to it from any start below.
  double likeliest_load() const {
    const double unhit = std::max(unhit_chance, chance_of(kLevels));
    double load = 0;
    for (int round = 0; round < 100; ++round) {
      double excess = -load * unhit;
      double descent = unhit;
      for (unsigned level = 0; level < kLevels; ++level) {
        if (hits[level] == 0) continue;
        const double x = std::min(load * chance_of(level), 500.0);
        const double share = x < 1e-6 ? 1 - x / 2 : x / std::expm1(x);
        const double slope = x < 1e-6 ? 0.5 : share * (share + x - 1) / x;
        excess += hits[level] * share;
        descent += hits[level] * slope * chance_of(level);
      }
      const double step = excess / descent;
      load += step;
      if (step <= load * 1e-9) break;
    }
    return load;
  }
};

/// The maximum-likelihood count, with bounds from the Fisher information at that load, so they are
/// narrower while registers are sparse. A level is forgotten once a key hits one far enough above
/// it, and those levels together are `hiding` times as likely as it is.
Estimate likeliest_count(const Evidence& evidence, double registers, double hiding, double bias,
                         Confidence confidence) {
  const double load = evidence.likeliest_load();
  if (load == 0) return bound_count(0, 0, 0, confidence);
  double information = 0;
  for (unsigned level = 0; level < kLevels; ++level) {
    const double x = load * chance_of(level);
    information += std::exp(-hiding * x) * x * x / std::expm1(x);
  }
  // The model has a Poisson number of keys. Theirs is fixed, so that variance comes off.
  const double variance = (1 / information - 1 / load) / registers;
  return bound_count(load * registers / (1 + bias / registers), variance, evidence.total_hits(),
                     confidence);
}

}  // namespace

std::uint32_t UltraLogLog::registers_for(Accuracy accuracy) {
  return registers_with(0.5789, accuracy);
}

void UltraLogLog::merge(Words into, ConstWords from, std::uint32_t registers) {
  auto* ours = reinterpret_cast<std::uint8_t*>(into.data());
  const auto* theirs = reinterpret_cast<const std::uint8_t*>(from.data());
  for (std::size_t i = 0; i < registers; ++i) ours[i] = unite(ours[i], theirs[i]);
}

Estimate UltraLogLog::estimate(ConstWords words, std::uint32_t registers, Confidence confidence) {
  std::array<std::uint32_t, 256> histogram{};
  const std::span bytes(reinterpret_cast<const std::uint8_t*>(words.data()), registers);
  for (const std::uint8_t byte : bytes) ++histogram[byte];

  Evidence evidence;
  evidence.unhit_chance = histogram[0];
  for (unsigned byte = kFirstLevel << 2U; byte < histogram.size(); ++byte) {
    const double count = histogram[byte];
    if (count == 0) continue;
    // The levels above the top one are unhit, and together as likely as it is.
    const unsigned top = (byte >> 2U) - kFirstLevel;
    evidence.note(top, count, count);
    for (unsigned below = 1; below <= std::min(top, 2U); ++below) {
      const bool hit = (byte & (4U >> below)) != 0;
      evidence.note(top - below, hit ? count : 0, hit ? 0 : count);
    }
  }
  return likeliest_count(evidence, registers, 0.25, 0.48, confidence);
}

std::uint32_t PcsaBitmaps::registers_for(Accuracy accuracy) {
  return registers_with(0.78 * 0.78, accuracy);
}

void PcsaBitmaps::merge(Words into, ConstWords from, std::uint32_t /*registers*/) {
  std::ranges::transform(into, from, into.begin(), std::bit_or{});
}

Estimate PcsaBitmaps::estimate(ConstWords words, std::uint32_t registers, Confidence confidence) {
  constexpr double kPhi = 0.77351;
  constexpr double kBias = 0.31;
  constexpr double kSparseLoad = 32;  // Past it the classic rule runs high by under 0.02%.

  const double buckets = registers;
  double positions = 0;
  for (const std::uint64_t bitmap : words) positions += std::countr_one(bitmap);
  const double load = std::exp2(positions / buckets) / kPhi;
  if (load >= kSparseLoad) {
    const double variance = (0.78 * 0.78 - 1 / load) / buckets;
    return bound_count(load * buckets / (1 + kBias / buckets), variance, positions, confidence);
  }

  std::array<std::uint32_t, kLevels> hits{};
  for (std::uint64_t bitmap : words) {
    for (; bitmap != 0; bitmap &= bitmap - 1) ++hits[std::countr_zero(bitmap)];
  }
  Evidence evidence;
  for (unsigned level = 0; level < kLevels; ++level) {
    evidence.note(level, hits[level], buckets - hits[level]);
  }
  return likeliest_count(evidence, buckets, 0, kBias, confidence);
}

}  // namespace weir::sketch
