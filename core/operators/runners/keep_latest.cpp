#include <algorithm>
#include <deque>

#include "core/operators/runners/keeper.hpp"
#include "core/operators/saving.hpp"

namespace weir {
namespace {

class Latest final : public Keeper {
 public:
  explicit Latest(std::size_t rows) : max_rows_(rows) {}

  void offer(std::span<const Offered> rows, const Packer& pack) override {
    const std::size_t outrun = rows.size() - std::min(rows.size(), max_rows_);
    for (const Offered& row : rows.first(outrun)) lost_ = std::max(lost_, row.position);
    for (const Offered& row : rows.subspan(outrun)) append(take(row, pack));
  }

  void expire(Position first) override {
    while (!rows_.empty() && rows_.front().position < first) drop_oldest();
  }

  Kept read(Span span) const override {
    Kept kept;
    if (lost_ >= span.from) kept.whole_from = lost_ + 1;
    for (const Row& row : rows_) {
      if (span.contains(row.position)) kept.rows.push_back(&row);
    }
    return kept;
  }

  std::size_t memory() const override { return bytes_; }

  void save(ByteWriter& out) const override {
    out.put_text(kPlan);
    out.put(lost_);
    out.put_size(rows_.size());
    for (const Row& row : rows_) save_row(out, row);
  }
  void load(ByteReader& in) override {
    expect_plan(in, kPlan);
    lost_ = get_position(in);
    for (std::size_t left = in.get_count(); left > 0; --left) append(load_row(in));
  }

 private:
  static constexpr std::string_view kPlan = "latest rows";

  void append(Row row) {
    bytes_ += bytes_of(rows_.emplace_back(std::move(row)));
    shed();
  }

  void shed() override {
    while (rows_.size() > max_rows_ || bytes_ > max_bytes()) {
      lost_ = std::max(lost_, rows_.front().position);
      drop_oldest();
    }
  }

  void drop_oldest() {
    bytes_ -= bytes_of(rows_.front());
    rows_.pop_front();
  }

  std::size_t max_rows_;
  std::deque<Row> rows_;
  std::size_t bytes_ = 0;
  Position lost_ = kBeginning - 1;  // The latest position of a row that had to make way.
};

}  // namespace

std::unique_ptr<Keeper> keep_latest(std::size_t rows) { return std::make_unique<Latest>(rows); }

}  // namespace weir
