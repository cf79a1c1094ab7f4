#include <algorithm>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/random.hpp"
#include "core/operators/runners/keeper.hpp"
#include "core/sketch/key_sample.hpp"
#include "core/sketch/reservoir.hpp"

namespace weir {
namespace {

/// `SAMPLE n ROWS`. Short of memory it gives up slots at random, which leaves it uniform.
class Uniform final : public Keeper {
 public:
  Uniform(std::int64_t rows, std::uint64_t seed, std::size_t memory_bytes)
      : reservoir_(sketch::Reservoir::shape_for(rows)),
        random_(seed),
        slots_in_use_(seed),
        max_bytes_(memory_bytes) {}

  void offer(std::span<const Offered> rows, const Packer& pack) override {
    for (const Offered& row : rows) {
      const auto slot = reservoir_.offer(random_);
      if (!slot || !slots_in_use_.keeps(mix(*slot))) continue;
      const auto [held, is_new] = rows_.try_emplace(*slot);
      if (!is_new) bytes_ -= bytes_of(held->second);
      Row taken = take(row, pack);
      std::swap(held->second, taken);
      bytes_ += bytes_of(held->second);
      while (bytes_ > max_bytes_) give_up_slots();
    }
  }

  Kept read(Span /*span*/) const override {
    const auto seen = static_cast<double>(reservoir_.seen());
    Kept kept{.fraction = seen == 0 ? 1 : static_cast<double>(rows_.size()) / seen};
    for (const auto& [slot, row] : rows_) kept.rows.push_back(row);
    std::ranges::sort(kept.rows, {}, &Row::number);
    return kept;
  }

  std::size_t memory() const override { return bytes_; }

 private:
  void give_up_slots() {
    slots_in_use_.lower_to(slots_in_use_.limit() / 8 * 7);
    boost::unordered::erase_if(rows_, [this](const auto& entry) {
      const bool goes = !slots_in_use_.keeps(mix(entry.first));
      if (goes) bytes_ -= bytes_of(entry.second);
      return goes;
    });
  }

  sketch::Reservoir reservoir_;
  Random random_;
  sketch::KeyFraction slots_in_use_;
  std::size_t max_bytes_;
  boost::unordered_flat_map<std::size_t, Row> rows_;  // By slot.
  std::size_t bytes_ = 0;
};

/// A fraction of the keys, or as many as fit in so many rows.
class ByKey final : public Keeper {
 public:
  ByKey(const sql::Sample& sample, std::uint64_t seed, std::size_t memory_bytes)
      : sample_({.start = sketch::KeyFraction::of_share(sample.fraction, seed),
                 .max_rows = sample.rows > 0 ? static_cast<std::size_t>(sample.rows) : SIZE_MAX,
                 .budget_bytes = memory_bytes}) {}

  void offer(std::span<const Offered> rows, const Packer& pack) override {
    for (const Offered& row : rows) {
      if (!sample_.keeps(row.hash)) continue;
      Row taken = take(row, pack);
      const std::size_t bytes = taken.packed.capacity();
      sample_.add(row.hash, std::move(taken), bytes);
    }
  }

  Kept read(Span /*span*/) const override {
    Kept kept{.fraction = sample_.fraction()};
    sample_.for_each([&](const Row& row) { kept.rows.push_back(row); });
    std::ranges::sort(kept.rows, {}, &Row::number);
    return kept;
  }

  std::size_t memory() const override { return sample_.memory(); }

 private:
  sketch::KeySample<Row> sample_;
};

}  // namespace

std::unique_ptr<Keeper> keep_sample(const sql::Sample& sample, std::uint64_t seed,
                                    std::size_t memory_bytes) {
  if (sample.rows > 0 && sample.by.empty()) {
    return std::make_unique<Uniform>(sample.rows, seed, memory_bytes);
  }
  return std::make_unique<ByKey>(sample, seed, memory_bytes);
}

}  // namespace weir
