#include <algorithm>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/random.hpp"
#include "core/operators/runners/keeper.hpp"
#include "core/operators/saving.hpp"
#include "core/sketch/key_sample.hpp"
#include "core/sketch/reservoir.hpp"

namespace weir {
namespace {

/// `SAMPLE n ROWS`. Short of memory it gives up slots at random, which leaves it uniform.
class Uniform final : public Keeper {
 public:
  Uniform(std::int64_t rows, std::uint64_t seed)
      : reservoir_(sketch::Reservoir::shape_for(rows)), random_(seed), slots_in_use_(seed) {}

  void offer(std::span<const Offered> rows, const Packer& pack) override {
    for (const Offered& row : rows) {
      const auto slot = reservoir_.offer(random_);
      if (slot && slots_in_use_.keeps(mix(*slot))) put(*slot, take(row, pack));
    }
  }

  Kept read(Span /*span*/) const override {
    const auto seen = static_cast<double>(reservoir_.seen());
    Kept kept{.fraction = seen == 0 ? 1 : static_cast<double>(rows_.size()) / seen};
    for (const auto& [slot, row] : rows_) kept.rows.push_back(&row);
    std::ranges::sort(kept.rows, {}, &Row::number);
    return kept;
  }

  std::size_t memory() const override { return bytes_; }

  void save(ByteWriter& out) const override {
    out.put_text(kPlan);
    reservoir_.save(out);
    out.put(random_.state());
    out.put(slots_in_use_.limit());
    out.put_size(rows_.size());
    for (const std::uint64_t slot : sketch::sorted_keys(rows_)) {
      out.put_size(slot);
      save_row(out, rows_.at(slot));
    }
  }
  void load(ByteReader& in) override {
    expect_plan(in, kPlan);
    reservoir_.load(in);
    random_ = Random(in.get<std::uint64_t>());
    slots_in_use_.lower_to(in.get<std::uint64_t>());
    for (std::size_t left = in.get_count(); left > 0; --left) {
      const std::size_t slot = in.get_size();
      ByteReader::require(slot < reservoir_.size());
      Row row = load_row(in);
      if (slots_in_use_.keeps(mix(slot))) put(slot, std::move(row));
    }
  }

 private:
  static constexpr std::string_view kPlan = "uniform sample";

  /// The table may have room for as many again.
  static std::size_t cost_of(const Row& row) { return bytes_of(row) + sizeof(Row); }

  void put(std::size_t slot, Row row) {
    const auto [held, is_new] = rows_.try_emplace(slot);
    if (!is_new) bytes_ -= cost_of(held->second);
    std::swap(held->second, row);
    bytes_ += cost_of(held->second);
    shed();
  }

  void shed() override {
    if (bytes_ <= max_bytes()) return;
    while (bytes_ > max_bytes()) give_up_slots();
    rows_.rehash(0);
  }

  void give_up_slots() {
    slots_in_use_.lower_to(slots_in_use_.limit() / 8 * 7);
    boost::unordered::erase_if(rows_, [this](const auto& entry) {
      const bool goes = !slots_in_use_.keeps(mix(entry.first));
      if (goes) bytes_ -= cost_of(entry.second);
      return goes;
    });
  }

  sketch::Reservoir reservoir_;
  Random random_;
  sketch::KeyFraction slots_in_use_;
  boost::unordered_flat_map<std::size_t, Row> rows_;  // By slot.
  std::size_t bytes_ = 0;
};

/// A fraction of the keys, or as many as fit in so many rows.
class ByKey final : public Keeper {
 public:
  ByKey(const sql::Sample& sample, std::uint64_t seed)
      : sample_({.start = sketch::KeyFraction::of_share(sample.fraction, seed),
                 .max_rows = sample.rows > 0 ? static_cast<std::size_t>(sample.rows) : SIZE_MAX}) {}

  void offer(std::span<const Offered> rows, const Packer& pack) override {
    for (const Offered& row : rows) {
      if (!sample_.keeps(row.hash)) continue;
      Row taken = take(row, pack);
      const std::size_t bytes = taken.packed.capacity();
      sample_.add(row.hash, std::move(taken), bytes);
      shed();
    }
  }

  Kept read(Span /*span*/) const override {
    Kept kept{.fraction = sample_.fraction()};
    sample_.for_each([&](const Row& row) { kept.rows.push_back(&row); });
    std::ranges::sort(kept.rows, {}, &Row::number);
    return kept;
  }

  std::size_t memory() const override { return sample_.memory(); }

  void save(ByteWriter& out) const override {
    out.put_text(kPlan);
    sample_.save(out, save_row);
  }
  void load(ByteReader& in) override {
    expect_plan(in, kPlan);
    sample_.load(in, load_row);
    shed();
  }

 private:
  static constexpr std::string_view kPlan = "sample by key";

  void shed() override { sample_.shrink_to(max_bytes()); }

  sketch::KeySample<Row> sample_;
};

}  // namespace

std::unique_ptr<Keeper> keep_sample(const sql::Sample& sample, std::uint64_t seed) {
  if (sample.rows > 0 && sample.by.empty()) {
    return std::make_unique<Uniform>(sample.rows, seed);
  }
  return std::make_unique<ByKey>(sample, seed);
}

}  // namespace weir
