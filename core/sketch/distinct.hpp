#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/distinct_methods.hpp"
#include "core/sketch/footprint.hpp"

namespace weir::sketch {

/// Counts distinct keys. It keeps the hashes themselves, and is exact, until there are more than
/// `exact_limit`; from then on it keeps the registers of `Method`. Merging loses nothing.
template <typename Method>
class Distinct {
 public:
  static constexpr std::uint32_t kDefaultExactLimit = 384;
  static constexpr std::uint32_t kMaxExactLimit = 1U << 30U;

  struct Shape {
    std::uint32_t registers = 0;
    std::uint32_t exact_limit = 0;
    std::uint32_t seed = 0;

    std::size_t max_bytes() const;
    friend bool operator==(const Shape&, const Shape&) = default;
  };

  /// With kMaxExactLimit the count stays exact until `approximate` is called.
  static Shape shape_for(Accuracy accuracy, std::uint64_t seed = 0,
                         std::uint32_t exact_limit = kDefaultExactLimit);
  static Shape shape_with_registers(std::uint32_t registers, std::uint64_t seed = 0,
                                    std::uint32_t exact_limit = kDefaultExactLimit);

  explicit Distinct(Shape shape) : shape_(shape) {}

  void add(std::uint64_t hash) {
    if (hash == kFreeSlot) hash = ~kFreeSlot;
    if (is_exact()) {
      add_exactly(hash);
    } else {
      Method::add(words_, shape_.registers, hash);
    }
  }
  void add_each(std::span<const std::uint64_t> hashes);
  void merge(const Distinct& other);
  /// Gives up the hashes for registers now, if that has not happened yet. Call it when memory runs
  /// out; it frees some if `memory() > register_bytes()`.
  void approximate();

  Estimate estimate(Confidence confidence) const;
  bool is_exact() const { return keys_ != kApproximate; }
  bool empty() const { return keys_ == 0; }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return heap_bytes(words_); }
  std::size_t register_bytes() const { return Method::words(shape_.registers) * 8; }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  static constexpr std::uint32_t kApproximate = UINT32_MAX;
  static constexpr std::uint64_t kFreeSlot = 0;

  void add_exactly(std::uint64_t hash);
  /// The slot that holds the hash or is free for it; nothing if the table is full of others.
  std::uint64_t* slot_of(std::uint64_t hash);
  void reserve(std::size_t keys);
  void start_registers();

  std::vector<std::uint64_t> words_;  // An open-addressed table of hashes, or the registers.
  Shape shape_;
  std::uint32_t keys_ = 0;
};

using Hll = Distinct<UltraLogLog>;
using Pcsa = Distinct<PcsaBitmaps>;
using FmDistinct = Distinct<FlajoletMartin>;
using AmsDistinct = Distinct<AlonMatiasSzegedy>;

static_assert(sizeof(Hll) <= 40, "there is one in every pane of every group");

extern template class Distinct<UltraLogLog>;
extern template class Distinct<PcsaBitmaps>;
extern template class Distinct<FlajoletMartin>;
extern template class Distinct<AlonMatiasSzegedy>;

}  // namespace weir::sketch
