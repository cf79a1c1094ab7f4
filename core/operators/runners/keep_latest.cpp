#include <algorithm>
#include <deque>

#include "core/operators/runners/keeper.hpp"

namespace weir {
namespace {

class Latest final : public Keeper {
 public:
  Latest(std::size_t rows, std::size_t memory_bytes) : max_rows_(rows), max_bytes_(memory_bytes) {}

  void offer(std::span<const Offered> rows, const Packer& pack) override {
    const std::size_t outrun = rows.size() - std::min(rows.size(), max_rows_);
    for (const Offered& row : rows.first(outrun)) lost_ = std::max(lost_, row.position);
    for (const Offered& row : rows.subspan(outrun)) {
      rows_.push_back(take(row, pack));
      bytes_ += bytes_of(rows_.back());
      while (rows_.size() > max_rows_ || bytes_ > max_bytes_) {
        lost_ = std::max(lost_, rows_.front().position);
        drop_oldest();
      }
    }
  }

  void expire(Position first) override {
    while (!rows_.empty() && rows_.front().position < first) drop_oldest();
  }

  Kept read(Span span) const override {
    Kept kept;
    if (lost_ >= span.from) kept.whole_from = lost_ + 1;
    std::ranges::copy_if(rows_, std::back_inserter(kept.rows),
                         [&](const Row& row) { return span.contains(row.position); });
    return kept;
  }

  std::size_t memory() const override { return bytes_; }

 private:
  void drop_oldest() {
    bytes_ -= bytes_of(rows_.front());
    rows_.pop_front();
  }

  std::size_t max_rows_;
  std::size_t max_bytes_;
  std::deque<Row> rows_;
  std::size_t bytes_ = 0;
  Position lost_ = kBeginning - 1;  // The latest position of a row that had to make way.
};

}  // namespace

std::unique_ptr<Keeper> keep_latest(std::size_t rows, std::size_t memory_bytes) {
  return std::make_unique<Latest>(rows, memory_bytes);
}

}  // namespace weir
