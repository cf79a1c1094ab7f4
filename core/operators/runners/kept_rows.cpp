#include "core/operators/runners/kept_rows.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "core/operators/runners/select_over.hpp"
#include "core/operators/saving.hpp"
#include "core/operators/select/sorter.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

using KeptRows = std::vector<Keeper::Row>;

/// Leaves `count` of them, chosen at random, in their order.
void draw(KeptRows& rows, std::size_t count, Random& random) {
  std::size_t left = rows.size();
  KeptRows drawn;
  for (Keeper::Row& row : rows) {
    if (random.below(left--) < count - drawn.size()) drawn.push_back(std::move(row));
  }
  rows = std::move(drawn);
}

void thin(KeptRows& rows, double share, Random& random) {
  const double expected = static_cast<double>(rows.size()) * share;
  draw(rows, std::min(static_cast<std::size_t>(expected + random.unit()), rows.size()), random);
}

/// Rows of one position keep their order.
void sort_by_position(KeptRows& rows) {
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i].number = static_cast<Position>(i);
  std::ranges::sort(rows, {},
                    [](const Keeper::Row& row) { return std::pair(row.position, row.number); });
}

class RowPiece final : public Piece {
 public:
  RowPiece(Query query, const Keeper::Kept& kept, std::size_t most_rows,
           std::vector<Warning> warnings, Instant now, ScratchPtr scratch)
      : query_(std::move(query)),
        most_rows_(most_rows),
        now_(now),
        claim_(std::move(scratch)),
        fraction_(kept.fraction.value_or(1)),
        whole_from_(kept.whole_from.value_or(kBeginning)),
        remarks_{.warnings = std::move(warnings)} {
    for (const Keeper::Row* row : kept.rows) rows_.push_back(*row);
    measure();
  }

  void save(ByteWriter& out) const override {
    put_warnings(out, remarks_.warnings);
    out.put(fraction_);
    out.put(whole_from_);
    out.put_size(rows_.size());
    for (const Keeper::Row& row : rows_) {
      out.put(row.position);
      out.put_text(row.packed);
    }
  }

  void absorb(ByteReader& in) override {
    remarks_.warn_of(get_warnings(in));
    const auto fraction = in.get<double>();
    ByteReader::require(fraction >= 0 && fraction <= 1);
    whole_from_ = std::max(whole_from_, get_position(in));
    KeptRows theirs;
    for (std::size_t left = in.get_count(); left > 0; --left) {
      theirs.push_back({0, get_position(in), std::string(in.get_text())});
    }
    if (fraction != fraction_) level(theirs, fraction);
    std::ranges::move(theirs, std::back_inserter(rows_));
    sort_by_position(rows_);
    trim();
    measure();
  }

  Answer finish(const Environment& environment) override {
    Keeper::Kept kept;
    for (const Keeper::Row& row : rows_) kept.rows.push_back(&row);
    if (query_.select.sample) kept.fraction = fraction_;
    if (whole_from_ != kBeginning) kept.whole_from = whole_from_;
    Answer answer = answer_from(query_, table_of(query_, kept, {now_}), now_, environment);
    answer.warn_of(remarks_.warnings);
    return answer;
  }

 private:
  /// Every record must have had the same chance.
  void level(KeptRows& theirs, double fraction) {
    if (query_.select.sample && !query_.select.sample->by.empty()) {
      throw Error(
          ErrorCode::Limit,
          "the sample has outgrown its memory on some partitions, so they hold different keys", {},
          "sample a smaller share, or raise the query's memory");
    }
    thin(fraction < fraction_ ? rows_ : theirs,
         std::min(fraction, fraction_) / std::max(fraction, fraction_), random_);
    fraction_ = std::min(fraction, fraction_);
  }

  void trim() {
    const auto& sample = query_.select.sample;
    if (sample && sample->rows > 0 && std::cmp_greater(rows_.size(), sample->rows)) {
      fraction_ *= static_cast<double>(sample->rows) / static_cast<double>(rows_.size());
      draw(rows_, sample->rows, random_);
    } else if (!sample && rows_.size() > most_rows_) {
      const auto first_kept = rows_.end() - static_cast<std::ptrdiff_t>(most_rows_);
      whole_from_ = std::max(whole_from_, std::prev(first_kept)->position + 1);
      rows_.erase(rows_.begin(), first_kept);
    }
  }

  void measure() {
    std::size_t bytes = 0;
    for (const Keeper::Row& row : rows_) bytes += sizeof row + row.packed.size();
    claim_.resize(bytes);
  }

  Query query_;
  std::size_t most_rows_;
  Instant now_;
  Scratch::Claim claim_;
  KeptRows rows_;
  double fraction_;
  Position whole_from_;
  Answer remarks_;
  Random random_{0};
};

}  // namespace

Query after_sampling(Query query) {
  sql::Select& select = query.select;
  select.sample.reset();
  select.where.reset();
  if (select.window.every == Duration::zero()) select.window = {};
  query.source.reset();
  query.memory_bytes.reset();
  return query;
}

Answer table_of(const Query& query, const Keeper::Kept& kept, const Present& present) {
  BatchBuilder builder;
  builder.slot(kTimeField);
  for (const Keeper::Row* row : kept.rows) unpack_row(row->packed, builder);
  Answer answer{
      .rows = builder.take(), .confidence = query.confidence_level(), .fraction = kept.fraction};
  if (kept.whole_from) {
    answer.covered.complete = false;
    if (axis_of(query.select.window) == Axis::Rows) {
      answer.covered.rows = present.rows - *kept.whole_from;
    } else {
      answer.covered.from = instant_at(*kept.whole_from);
    }
    answer.warn("capped", fmt::format("the filter holds only its last {} rows", kept.rows.size()));
  }
  if (kept.rows.empty() && kept.fraction && *kept.fraction < 1 && query.select.sample->rows > 0) {
    answer.warn("saturated",
                "the sample is empty, because its first key alone has more rows than it holds");
  }
  return answer;
}

Answer answer_from(const Query& query, Answer answer, Instant now, const Environment& environment) {
  if (query.aggregates)
    return select_over(after_sampling(query), std::move(answer), now, environment);

  Scratch::Claim claim(environment.scratch);
  claim.resize(2 * answer.rows.memory());
  Sorter sorter(query.select, SIZE_MAX);  // The keeper has limited them already.
  sorter.add(std::exchange(answer.rows, {}));
  answer.rows = sorter.take();
  return answer;
}

std::unique_ptr<Piece> piece_of(const Query& query, const Keeper::Kept& kept, std::size_t most_rows,
                                std::vector<Warning> warnings, Instant now, ScratchPtr scratch) {
  return std::make_unique<RowPiece>(query, kept, most_rows, std::move(warnings), now,
                                    std::move(scratch));
}

}  // namespace weir
