#include "core/sketch/distinct.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

constexpr std::uint32_t kLeastRegisters = 16;
constexpr std::uint32_t kMostRegisters = 1U << 26U;

/// A table of two cache lines or less may fill up; a larger one stays a quarter empty.
constexpr std::size_t slots_for(std::size_t keys) {
  return std::bit_ceil(keys <= 16 ? keys : (4 * keys + 2) / 3);
}

}  // namespace

template <typename Method>
std::size_t Distinct<Method>::Shape::max_bytes() const {
  return std::max(Method::words(registers), slots_for(exact_limit)) * sizeof(std::uint64_t);
}

template <typename Method>
auto Distinct<Method>::shape_for(Accuracy accuracy, std::uint64_t seed, std::uint32_t exact_limit)
    -> Shape {
  return shape_with_registers(Method::registers_for(accuracy), seed, exact_limit);
}

template <typename Method>
auto Distinct<Method>::shape_with_registers(std::uint32_t registers, std::uint64_t seed,
                                            std::uint32_t exact_limit) -> Shape {
  check_range("registers", registers, kLeastRegisters, kMostRegisters);
  check_range("the exact limit", exact_limit, 0, kMaxExactLimit);
  return {registers, exact_limit, seed_tag(seed)};
}

template <typename Method>
std::uint64_t* Distinct<Method>::slot_of(std::uint64_t hash) {
  for (std::size_t probe = 0; probe < words_.size(); ++probe) {
    std::uint64_t& slot = words_[(hash + probe) & (words_.size() - 1)];
    if (slot == hash || slot == kFreeSlot) return &slot;
  }
  return nullptr;
}

template <typename Method>
void Distinct<Method>::reserve(std::size_t keys) {
  if (slots_for(keys) <= words_.size()) return;
  for (const std::uint64_t hash : std::exchange(words_, decltype(words_)(slots_for(keys)))) {
    if (hash != kFreeSlot) *slot_of(hash) = hash;
  }
}

template <typename Method>
void Distinct<Method>::add_exactly(std::uint64_t hash) {
  if (const std::uint64_t* slot = slot_of(hash); slot && *slot == hash) return;
  if (keys_ < shape_.exact_limit) {
    reserve(keys_ + 1);
    *slot_of(hash) = hash;
    ++keys_;
  } else {
    start_registers();
    Method::add(words_, shape_.registers, hash);
  }
}

template <typename Method>
void Distinct<Method>::add_each(std::span<const std::uint64_t> hashes) {
  for (; is_exact() && !hashes.empty(); hashes = hashes.subspan(1)) add(hashes.front());
  // Copies, which no write to a register can be thought to change.
  const Words words = words_;
  const std::uint32_t registers = shape_.registers;
  for (const std::uint64_t hash : hashes)
    Method::add(words, registers, hash == kFreeSlot ? ~kFreeSlot : hash);
}

template <typename Method>
void Distinct<Method>::start_registers() {
  const std::size_t words = Method::words(shape_.registers);
  for (const std::uint64_t hash : std::exchange(words_, decltype(words_)(words))) {
    if (hash != kFreeSlot) Method::add(words_, shape_.registers, hash);
  }
  keys_ = kApproximate;
}

template <typename Method>
void Distinct<Method>::approximate() {
  if (is_exact() && !empty()) start_registers();
}

template <typename Method>
void Distinct<Method>::merge(const Distinct& other) {
  require_same_shape(shape_ == other.shape_);
  if (other.empty()) return;
  if (empty()) {
    *this = other;
  } else if (other.is_exact()) {
    // Hashes come in slot order, and would pile up at the front of a table too small for them all.
    if (is_exact()) reserve(std::min(keys_ + other.keys_, shape_.exact_limit));
    for (const std::uint64_t hash : other.words_) {
      if (hash != kFreeSlot) add(hash);
    }
  } else {
    approximate();
    Method::merge(words_, other.words_, shape_.registers);
  }
}

template <typename Method>
Estimate Distinct<Method>::estimate(Confidence confidence) const {
  if (is_exact()) return Estimate::exactly(keys_);
  return Method::estimate(words_, shape_.registers, confidence);
}

template <typename Method>
void Distinct<Method>::save(ByteWriter& out) const {
  save_shape(out, Method::kTag, shape_.registers, shape_.exact_limit, shape_.seed);
  out.put_flag(is_exact());
  std::vector<std::uint64_t> words = words_;
  if (is_exact()) {
    std::erase(words, kFreeSlot);
    std::ranges::sort(words);
  }
  out.put_array(words);
}

template <typename Method>
void Distinct<Method>::load(ByteReader& in) {
  expect_shape(in, Method::kTag, shape_.registers, shape_.exact_limit, shape_.seed);
  const bool exact = in.get_flag();
  const auto words = in.get_array<std::uint64_t>();
  Distinct loaded(shape_);
  if (exact) {
    ByteReader::require(words.size() <= shape_.exact_limit);
    for (const std::uint64_t hash : words) loaded.add(hash);
    ByteReader::require(loaded.keys_ == words.size());
  } else {
    // Sound registers come through a merge with empty ones unchanged.
    ByteReader::require(words.size() == Method::words(shape_.registers));
    loaded.start_registers();
    Method::merge(loaded.words_, words, shape_.registers);
    ByteReader::require(loaded.words_ == words);
  }
  *this = std::move(loaded);
}

template class Distinct<UltraLogLog>;
template class Distinct<PcsaBitmaps>;
template class Distinct<FlajoletMartin>;
template class Distinct<AlonMatiasSzegedy>;

}  // namespace weir::sketch
