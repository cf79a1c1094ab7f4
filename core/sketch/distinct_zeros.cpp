// The methods that keep, for each of many hash functions, the most trailing zeros seen.

#include <cmath>
#include <vector>

#include "core/base/random.hpp"
#include "core/sketch/distinct_methods.hpp"
#include "core/sketch/inference.hpp"

namespace weir::sketch {
namespace {

constexpr int kMostZeros = 63;
constexpr std::size_t kGroupSize = 16;

/// The first word: the least register, and how many are above it. The registers follow.
struct Floor {
  std::uint32_t zeros;
  std::uint32_t above;
};

std::span<std::uint8_t> zeros_in(Words words, std::uint32_t registers) {
  return {reinterpret_cast<std::uint8_t*>(&words[1]), registers};
}

std::span<const std::uint8_t> zeros_in(ConstWords words, std::uint32_t registers) {
  return {reinterpret_cast<const std::uint8_t*>(&words[1]), registers};
}

Floor floor_of(std::span<const std::uint8_t> zeros) {
  const std::uint8_t least = std::ranges::min(zeros);
  return {least, static_cast<std::uint32_t>(std::ssize(zeros) - std::ranges::count(zeros, least))};
}

/// An odd number, and enough that their order statistics reach the highest confidence. More would
/// buy little: these methods are coarse however many copies they have.
std::uint32_t copies_for(Accuracy accuracy, double variance_each, double most) {
  const double copies = variance_each * observations_for(accuracy, 0.001);
  return static_cast<std::uint32_t>(std::clamp(copies, 21.0, most)) | 1U;
}

std::vector<double> group_means(std::span<const std::uint8_t> zeros, std::size_t group_size) {
  std::vector<double> means(zeros.size() / group_size);
  for (std::size_t i = 0; i < means.size() * group_size; ++i) {
    means[i / group_size] += std::ldexp(1 / static_cast<double>(group_size), zeros[i]);
  }
  return means;
}

}  // namespace

// Read as a fraction, a hash has z leading zeros as often as it has z trailing ones, and then the
// smallest hashes are those that matter. The key's hashes are generated smallest first, as a
// Poisson process dealt out among the functions, and only while one could still raise a register
// (as in Ertl's SetSketch, 2021).
void MostZeros::add(Words words, std::uint32_t registers, std::uint64_t hash) {
  const std::span<std::uint8_t> most = zeros_in(words, registers);
  auto floor = std::bit_cast<Floor>(words[0]);
  Random random(hash);
  // Most keys end here, without a logarithm: 1 − U is at most the first gap, −log U.
  if ((1 - Random(random).unit()) * static_cast<double>(1ULL << floor.zeros) > registers) return;
  for (double time = 0;;) {
    time -= std::log(random.unit()) / registers;
    const int zeros = std::min(-std::ilogb(-std::expm1(-time)) - 1, kMostZeros);
    if (zeros <= static_cast<int>(floor.zeros)) break;
    std::uint8_t& chosen = most[random.below(registers)];
    if (zeros <= chosen) continue;
    if (chosen == floor.zeros) ++floor.above;
    chosen = static_cast<std::uint8_t>(zeros);
    if (floor.above == registers) floor = floor_of(most);
  }
  words[0] = std::bit_cast<std::uint64_t>(floor);
}

void MostZeros::merge(Words into, ConstWords from, std::uint32_t registers) {
  const std::span<std::uint8_t> most = zeros_in(into, registers);
  std::ranges::transform(most, zeros_in(from, registers), most.begin(),
                         [](std::uint8_t ours, std::uint8_t theirs) {
                           return std::clamp<std::uint8_t>(theirs, ours, kMostZeros);
                         });
  into[0] = std::bit_cast<std::uint64_t>(floor_of(most));
}

std::uint32_t FlajoletMartin::registers_for(Accuracy accuracy) {
  return copies_for(accuracy, 0.6, 63) * std::uint32_t{kGroupSize};
}

double FlajoletMartin::uncorrected(std::span<const std::uint8_t> zeros, std::size_t group_size) {
  std::vector<double> means = group_means(zeros, group_size);
  return median(means);
}

Estimate FlajoletMartin::estimate(ConstWords words, std::uint32_t registers,
                                  Confidence confidence) {
  // By simulation, a group's median mean is this many times the count. Where in the range it falls
  // depends on how near the count is to a power of two.
  constexpr Estimate kRunsHigh{2.86, 2.80, 2.92};

  std::vector<double> means = group_means(zeros_in(words, registers), kGroupSize);
  const double value = std::max(1.0, median(means) / kRunsHigh.value);
  // Each group falls below that median with probability ½, whatever the distribution.
  const std::size_t groups = means.size();
  std::size_t outside = 0;
  while (binomial_tail(groups, groups - outside, 0.5) <= confidence.miss() / 2) ++outside;
  if (outside == 0) return {value, 1, kInfinity};
  return {value, std::max(1.0, means[outside - 1] / kRunsHigh.high - 1),
          means[groups - outside] / kRunsHigh.low + 1};
}

std::uint32_t AlonMatiasSzegedy::registers_for(Accuracy accuracy) {
  return copies_for(accuracy, 1, 127);
}

Estimate AlonMatiasSzegedy::estimate(ConstWords words, std::uint32_t registers,
                                     Confidence confidence) {
  // The median of 2^(zeros + ½) lies between 1.02 and 2.04 times the count.
  constexpr double kRunsHigh = 1.47;

  const std::span<const std::uint8_t> most = zeros_in(words, registers);
  std::vector<double> copies(most.begin(), most.end() - (registers % 2 == 0 ? 1 : 0));
  const double zeros = median(copies);
  // One copy stays under z zeros with probability (1 − 2^−z)^count. The bounds are the counts at
  // which it becomes too unlikely that half the copies reach the median, or that half stay there.
  const double rare = tolerable_miss(copies.size(), confidence);
  const double low = std::max(1.0, std::log1p(-rare) / std::log1p(-std::exp2(-zeros)));
  const double high = std::max(low + 1, std::log(rare) / std::log1p(-std::exp2(-zeros - 1)));
  return {std::clamp(std::exp2(zeros + 0.5) / kRunsHigh, low, high), low, high};
}

}  // namespace weir::sketch
