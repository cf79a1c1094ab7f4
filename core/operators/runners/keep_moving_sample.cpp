#include <algorithm>
#include <queue>
#include <utility>

#include "core/operators/runners/keeper.hpp"
#include "core/operators/saving.hpp"
#include "core/sketch/key_fraction.hpp"

namespace weir {
namespace {

/// Priority sampling (Babcock, Datar and Motwani, 2002). Each row has a rank, which all the rows of
/// a key share, and the sample of a span is its rows of lowest rank. A row is dropped once enough
/// newer ones outrank it, which leaves about n·log(window / n) for a sample of n.
class MovingSample final : public Keeper {
 public:
  MovingSample(const sql::Sample& sample, std::uint64_t seed)
      : admitted_(sketch::KeyFraction::of_share(sample.fraction, seed)),
        max_rows_(sample.rows > 0 ? static_cast<std::size_t>(sample.rows) : SIZE_MAX) {}

  void offer(std::span<const Offered> rows, const Packer& pack) override {
    for (const Offered& row : rows) {
      if (admitted_.keeps(row.hash)) append({take(row, pack), admitted_.rank(row.hash)});
    }
    if (rows_.size() >= prune_at_) prune();
  }

  void expire(Position first) override {
    first_ = first;
    if (!rows_.empty() && rows_[rows_.size() / 4].row.position < first) prune();
  }

  Kept read(Span span) const override {
    std::vector<const Ranked*> inside;
    for (const Ranked& held : rows_) {
      if (span.contains(held.row.position)) inside.push_back(&held);
    }
    Cutoff cutoff(admitted_, max_rows_);
    for (const Ranked* held : inside) cutoff.admit(held->rank);

    Kept kept{.fraction = cutoff.kept().fraction()};
    for (const Ranked* held : inside) {
      if (held->rank < cutoff.kept().limit()) kept.rows.push_back(&held->row);
    }
    std::ranges::sort(kept.rows, {}, &Row::number);
    return kept;
  }

  std::size_t memory() const override { return bytes_; }

  void save(ByteWriter& out) const override {
    out.put_text(kPlan);
    out.put(admitted_.limit());
    out.put(first_);
    out.put_size(prune_at_);
    out.put_size(rows_.size());
    for (const Ranked& held : rows_) {
      save_row(out, held.row);
      out.put(held.rank);
    }
  }
  void load(ByteReader& in) override {
    expect_plan(in, kPlan);
    admitted_.lower_to(in.get<std::uint64_t>());
    first_ = get_position(in);
    prune_at_ = in.get_size();
    for (std::size_t left = in.get_count(); left > 0; --left) {
      append({load_row(in), in.get<std::uint64_t>()});
    }
  }

 private:
  static constexpr std::string_view kPlan = "moving sample";

  struct Ranked {
    Row row;
    std::uint64_t rank;
  };

  /// The highest limit on rank that leaves no more than so many of the rows it has been shown.
  class Cutoff {
   public:
    Cutoff(sketch::KeyFraction start, std::size_t max_rows) : kept_(start), max_rows_(max_rows) {}

    /// Whether the row was under the limit when it came. If so it counts, or has lowered the limit.
    bool admit(std::uint64_t rank) {
      if (rank >= kept_.limit()) return false;
      ranks_.push(rank);
      if (ranks_.size() > max_rows_) kept_.lower_to(ranks_.top());
      while (!ranks_.empty() && ranks_.top() >= kept_.limit()) ranks_.pop();
      return true;
    }
    const sketch::KeyFraction& kept() const { return kept_; }

   private:
    sketch::KeyFraction kept_;
    std::size_t max_rows_;
    std::priority_queue<std::uint64_t> ranks_;
  };

  /// The vector may have room for as many again, and pruning makes a second.
  static std::size_t cost_of(const Ranked& held) { return bytes_of(held.row) + sizeof(Ranked); }

  void append(Ranked held) {
    bytes_ += cost_of(rows_.emplace_back(std::move(held)));
    shed();
  }

  void shed() override {
    if (bytes_ <= max_bytes()) return;
    prune();
    if (bytes_ <= max_bytes() / 8 * 7) return;
    while (bytes_ > max_bytes() / 4 * 3) {
      admitted_.lower_to(admitted_.limit() / 8 * 7);
      prune();
    }
  }

  void prune() {
    std::ranges::sort(rows_, {}, [](const Ranked& held) {
      return std::pair(held.row.position, held.row.number);
    });
    std::vector<Ranked> kept;
    Cutoff cutoff(admitted_, max_rows_);
    bytes_ = 0;
    for (auto held = rows_.rbegin(); held != rows_.rend() && held->row.position >= first_; ++held) {
      if (!cutoff.admit(held->rank)) continue;
      bytes_ += cost_of(*held);
      kept.push_back(std::move(*held));
    }
    std::ranges::reverse(kept);
    rows_ = std::move(kept);
    prune_at_ = 2 * rows_.size() + 1024;
  }

  sketch::KeyFraction admitted_;
  std::size_t max_rows_;
  std::vector<Ranked> rows_;
  std::size_t bytes_ = 0;
  std::size_t prune_at_ = 0;
  Position first_ = kBeginning;
};

}  // namespace

std::unique_ptr<Keeper> keep_moving_sample(const sql::Sample& sample, std::uint64_t seed) {
  return std::make_unique<MovingSample>(sample, seed);
}

}  // namespace weir
