#pragma once

// The methods of Distinct. Each is a set of rules for `registers` registers, packed into words that
// the caller owns and that start as zeros. Its tag tells its saved state from another's.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/base/estimate.hpp"
#include "core/base/hash.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

using Words = std::span<std::uint64_t>;
using ConstWords = std::span<const std::uint64_t>;

/// The bits of `hash` that its choice of a register leaves unused begin with this many zeros.
inline unsigned zeros_after_choice(std::uint64_t hash, std::uint32_t registers, unsigned most) {
  return static_cast<unsigned>(std::countl_zero((hash * registers) | (1ULL << (63 - most))));
}

/// Ertl, "UltraLogLog" (2024), read by maximum likelihood. A register is one byte: the highest
/// level seen in its top six bits, and below them whether each of the next two levels was seen.
struct UltraLogLog {
  static constexpr char kTag = 'u';
  /// Levels start here, so that an empty register is too far below any other to add to it.
  static constexpr unsigned kFirstLevel = 3;
  static constexpr unsigned kLastLevel = 63;

  static std::uint32_t registers_for(Accuracy accuracy);
  static std::size_t words(std::uint32_t registers) { return (registers + 7) / 8; }

  /// Has no branches, so that a loop of it is vectorised.
  static std::uint8_t unite(std::uint8_t a, std::uint8_t b) {
    const std::uint8_t high = std::max(a, b);
    const std::uint8_t low = std::min(a, b);
    const auto gap = static_cast<std::uint8_t>((high & 0xfcU) - (low & 0xfcU));
    const auto level_with = static_cast<std::uint8_t>(gap == 0 ? low & 3U : 0);
    const auto one_below = static_cast<std::uint8_t>(gap == 4 ? 2U | ((low >> 1U) & 1U) : 0);
    const auto two_below = static_cast<std::uint8_t>(gap == 8);
    return high | level_with | one_below | two_below;
  }
  static void add(Words words, std::uint32_t registers, std::uint64_t hash) {
    const unsigned level =
        kFirstLevel + zeros_after_choice(hash, registers, kLastLevel - kFirstLevel);
    std::uint8_t& chosen = reinterpret_cast<std::uint8_t*>(words.data())[reduce(hash, registers)];
    chosen = unite(chosen, static_cast<std::uint8_t>(level << 2U));
  }
  static void merge(Words into, ConstWords from, std::uint32_t registers);
  static Estimate estimate(ConstWords words, std::uint32_t registers, Confidence confidence);
};

/// Flajolet and Martin's probabilistic counting with stochastic averaging (1985): a bitmap for each
/// bucket, read by the mean position of the lowest unset bit. That runs high while buckets hold few
/// keys, so there the bitmaps are read by maximum likelihood.
struct PcsaBitmaps {
  static constexpr char kTag = 'p';

  static std::uint32_t registers_for(Accuracy accuracy);
  static std::size_t words(std::uint32_t registers) { return registers; }

  static void add(Words words, std::uint32_t registers, std::uint64_t hash) {
    words[reduce(hash, registers)] |= 1ULL << zeros_after_choice(hash, registers, 62);
  }
  static void merge(Words into, ConstWords from, std::uint32_t registers);
  static Estimate estimate(ConstWords words, std::uint32_t registers, Confidence confidence);
};

/// A byte for each of many independent hash functions: the most trailing zeros it has produced.
/// A key costs about one of them, however many there are.
struct MostZeros {
  static std::size_t words(std::uint32_t registers) { return 1 + (registers + 7) / 8; }
  static void add(Words words, std::uint32_t registers, std::uint64_t hash);
  static void merge(Words into, ConstWords from, std::uint32_t registers);
};

/// The median over groups of the mean of 2^zeros, divided by the factor by which that runs high.
struct FlajoletMartin : MostZeros {
  static constexpr char kTag = 'f';

  static std::uint32_t registers_for(Accuracy accuracy);
  static Estimate estimate(ConstWords words, std::uint32_t registers, Confidence confidence);
  /// The textbook rule, before correction.
  static double uncorrected(std::span<const std::uint8_t> zeros, std::size_t group_size);
};

/// The median of 2^(zeros + ½), centred on the truth: always within a small factor, never close.
struct AlonMatiasSzegedy : MostZeros {
  static constexpr char kTag = 'a';

  static std::uint32_t registers_for(Accuracy accuracy);
  static Estimate estimate(ConstWords words, std::uint32_t registers, Confidence confidence);
};

}  // namespace weir::sketch
