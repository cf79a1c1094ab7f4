#include "core/store/timeline.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <ranges>
#include <utility>

#include "core/base/units.hpp"
#include "core/operators/saving.hpp"

namespace weir::store {
namespace {

/// Keeps minutes apart for over an hour and hours for over a day, as EVERY and ENDING often ask.
constexpr Position kGridRatio = 13;

/// The places of the two panes that are not on the grid, which come before all that are.
constexpr Span kBeforeRestart{kBeginning, kBeginning};
constexpr Span kBeyondHistory{kBeginning, kBeginning + 1};

/// The rows that any look-back should expect: seven standard deviations more than it needs.
constexpr double kNeededRows = Timeline::kLeastSampleRows + 512;
/// What each kind of sample may take while it has rows to spare. Charging a row no less than
/// `kLeastRowBytes` limits the time that an answer takes, too.
constexpr std::size_t kAmpleSampleBytes = 6 * kMiB;
constexpr std::size_t kLeastRowBytes = 128;
/// Thinning copies a sample, so it is done only in steps at least this large.
constexpr double kThinningStep = 0.8;
/// How much late records may make the panes swell before they are compacted again.
constexpr std::size_t kSlackBytes = 3 * kMiB;

/// The records of a batch that belong to one pane.
struct Share {
  std::vector<Value> times;
  std::vector<FieldId> ids;
  std::vector<Column> columns;
};

/// Where a record went: its share, and its row there.
struct Place {
  Share* share;
  std::uint32_t row;
};

void deal(const FieldTable::Known& field, std::span<const Place> places) {
  for (std::size_t i = 0; i < field.column->values.size(); ++i) {
    const auto [share, row] = places[field.column->row_of(i)];
    if (share->ids.empty() || share->ids.back() != field.id) {
      share->ids.push_back(field.id);
      share->columns.emplace_back();
    }
    share->columns.back().values.push_back(field.column->values[i]);
    share->columns.back().rows.push_back(row);
  }
}

}  // namespace

Timeline::Timeline(Duration history, std::uint64_t seed)
    : grid_(Grid::over_time({.finest = kFinestMs, .ratio = kGridRatio})),
      history_ms_(history.count()),
      seed_(seed),
      lottery_(seed) {}

void Timeline::advance(Instant now) {
  const Position before = std::exchange(now_, std::max(now_, epoch_ms(now)));
  if (floor_div(before, kFinestMs) == floor_div(now_, kFinestMs)) return;
  horizon_ = std::max(horizon_, grid_.horizon(history_ms_, now_));
  regroup();
  settled_bytes_.reset();
}

void Timeline::restart_clock() {
  for (Pane& pane : panes_) pane.set_span(kBeforeRestart);
  regroup();
  now_ = horizon_ = kBeginning;
}

void Timeline::forget_key_samples() {
  for (Pane& pane : panes_) pane.forget_key_sample();
}

void Timeline::add(std::span<const Value> times, std::span<const FieldTable::Known> columns,
                   const FieldTable& fields, std::optional<FieldId> key, Unprofiled* unprofiled) {
  const Span all = span_of(times);
  if (const Span span = span_at(all.from); span == span_at(all.to - 1)) {
    if (unprofiled != nullptr) unprofiled->time = grid_.pane(all.from, now_).to - 1;
    pane_for(span).add({times, columns, fields, lottery_, key,
                        unprofiled != nullptr ? &unprofiled->columns : nullptr});
    return;
  }

  std::map<Position, Share> shares;  // By a time within the pane.
  std::vector<Place> places;
  places.reserve(times.size());
  Span current = kNoSpan;
  Share* share = nullptr;
  for (const Value time : times) {
    if (!current.contains(epoch_ms(time.as_time()))) {
      current = grid_.pane(epoch_ms(time.as_time()), now_);
      share = &shares[current.from];
    }
    places.push_back({share, static_cast<std::uint32_t>(share->times.size())});
    share->times.push_back(time);
  }
  for (const FieldTable::Known& field : columns) deal(field, places);
  for (const auto& [time, dealt] : shares) {
    std::vector<FieldTable::Known> known;
    known.reserve(dealt.ids.size());
    for (std::size_t i = 0; i < dealt.ids.size(); ++i) {
      known.push_back({dealt.ids[i], &dealt.columns[i]});
    }
    pane_for(span_at(time)).add({dealt.times, known, fields, lottery_, key});
  }
}

void Timeline::absorb(const ProfilePart& part, const FieldTable& fields) {
  for (const auto& [time, summaries] : part.panes()) {
    // Their pane may have been retired, and its time be part of a coarser one that was not.
    Pane& pane = pane_for(time < horizon_ ? kBeyondHistory : span_at(time));
    for (const auto& [id, summary] : summaries) {
      if (fields.fields()[id].profiled) pane.absorb(id, summary);
    }
    if (!pane.span().contains(now_)) settled_bytes_.reset();
  }
}

Span Timeline::span_at(Position time) const {
  const Span span = grid_.pane(time, now_);
  return span.to <= horizon_ ? kBeyondHistory : span;
}

Pane& Timeline::pane_for(Span span) {
  const auto end_of = [](const Pane& pane) { return pane.span().to; };
  const auto at = std::ranges::lower_bound(panes_, span.to, {}, end_of);
  return at != panes_.end() && at->span() == span ? *at : *panes_.emplace(at, span, seed_);
}

void Timeline::regroup() {
  std::vector<Pane> grouped;
  grouped.reserve(panes_.size() + 1);
  for (Pane& pane : panes_) {
    if (pane.span().from != kBeginning) pane.set_span(span_at(pane.span().from));
    if (!grouped.empty() && grouped.back().span() == pane.span()) {
      grouped.back().merge(std::move(pane));
    } else {
      grouped.push_back(std::move(pane));
    }
  }
  panes_ = std::move(grouped);
}

void Timeline::fit(std::size_t budget_bytes, FieldTable& fields) {
  if (!settled_bytes_ || content_bytes() > *settled_bytes_ + kSlackBytes || memory() > budget_bytes)
    settle();
  if (memory() <= budget_bytes) return;

  // Leave room for the next batches, or each of them would come back here.
  const std::size_t goal_bytes = budget_bytes - budget_bytes / 8;
  for (const SampleKind kind : {SampleKind::Rows, SampleKind::Keys}) thin(kind, kNeededRows);
  while (true) {
    for (Pane& pane : panes_) pane.compact();
    if (memory() <= goal_bytes) break;
    const std::size_t sampled = sample_bytes(SampleKind::Rows) + sample_bytes(SampleKind::Keys);
    const bool gave = (sampled > goal_bytes / 2 && thin_beyond_need()) || retire_oldest() ||
                      forget_largest_field(fields) || thin_beyond_need();
    if (!gave) break;
  }
  settled_bytes_ = content_bytes();
}

void Timeline::settle() {
  for (const SampleKind kind : {SampleKind::Rows, SampleKind::Keys}) {
    for (double rows = 8 * kNeededRows; sample_bytes(kind) > kAmpleSampleBytes;
         rows *= kThinningStep) {
      thin(kind, std::max(rows, kNeededRows));
      if (rows <= kNeededRows) break;
    }
  }
  for (Pane& pane : panes_) {
    if (!pane.span().contains(now_)) pane.compact();
  }
  settled_bytes_ = content_bytes();
}

/// Thins each pane to the rate at which the records from it until now would give `rows` rows. Any
/// look-back that includes the pane has at least those records, so this rate is all it needs.
void Timeline::thin(SampleKind kind, double rows) {
  double records = 0;
  for (Pane& pane : panes_ | std::views::reverse) {
    const RowSample& sample = *pane.sample(kind);
    records += static_cast<double>(sample.records());
    if (sample.rows() == 0) continue;
    const double rate = rows / records;
    if (rate < sample.threshold() * kThinningStep) pane.thin(kind, rate);
  }
}

/// Lowers the highest rate, so that short look-backs lose their samples before long ones.
bool Timeline::thin_beyond_need() {
  const bool keys_are_larger = sample_bytes(SampleKind::Keys) > sample_bytes(SampleKind::Rows);
  const SampleKind kind = keys_are_larger ? SampleKind::Keys : SampleKind::Rows;
  double highest = 0;
  for (const Pane& pane : panes_) {
    if (pane.sample(kind)->rows() > 0) highest = std::max(highest, pane.sample(kind)->threshold());
  }
  if (highest == 0) return false;
  for (Pane& pane : panes_) {
    if (pane.sample(kind)->rows() > 0 && pane.sample(kind)->threshold() > highest * kThinningStep) {
      pane.thin(kind, highest * kThinningStep);
    }
  }
  return true;
}

bool Timeline::retire_oldest() {
  const auto is_on_grid = [](const Pane& pane) { return pane.span().from != kBeginning; };
  const auto oldest = std::ranges::find_if(panes_, is_on_grid);
  if (oldest == panes_.end()) return false;
  horizon_ = oldest->span().to;
  regroup();
  return true;
}

bool Timeline::forget_largest_field(FieldTable& fields) {
  std::pair<std::size_t, FieldId> largest{};
  for (FieldId id = 0; id < fields.fields().size(); ++id) {
    std::size_t bytes = 0;
    for (const Pane& pane : panes_) {
      if (const auto* summary = pane.summary(id)) bytes += (*summary)->memory();
    }
    largest = std::max(largest, {bytes, id});
  }
  if (largest.first == 0) return false;
  fields.stop_profiling(largest.second);
  for (Pane& pane : panes_) pane.forget(largest.second);
  return true;
}

std::size_t Timeline::sample_bytes(SampleKind kind) const {
  std::size_t bytes = 0;
  for (const Pane& pane : panes_) {
    bytes += std::max(pane.sample(kind)->row_bytes(), pane.sample(kind)->rows() * kLeastRowBytes);
  }
  return bytes;
}

std::size_t Timeline::content_bytes() const {
  std::size_t bytes = 0;
  for (const Pane& pane : panes_) bytes += pane.content_bytes();
  return bytes;
}

std::size_t Timeline::memory() const {
  std::size_t bytes = lottery_.memory();
  for (const Pane& pane : panes_) bytes += pane.memory();
  return bytes;
}

Saver Timeline::saver() const {
  auto panes = std::make_shared<std::vector<Pane>>();
  panes->reserve(panes_.size());
  for (const Pane& pane : panes_) panes->push_back(pane.fork());
  return [panes, lottery = lottery_, now = now_, horizon = horizon_,
          settled_bytes = settled_bytes_](ByteWriter& out) {
    lottery.save(out);
    out.put(now);
    out.put(horizon);
    out.put_flag(settled_bytes.has_value());
    out.put_size(settled_bytes.value_or(0));
    out.put_size(panes->size());
    for (const Pane& pane : *panes) pane.save(out);
  };
}

void Timeline::load(ByteReader& in, std::size_t budget_bytes, FieldTable& fields) {
  lottery_.load(in);
  now_ = get_position(in);
  horizon_ = get_position(in);
  const bool is_settled = in.get_flag();
  if (const std::size_t bytes = in.get_size(); is_settled) settled_bytes_ = bytes;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    Pane pane = Pane::load(in, seed_, fields);
    const Span span = pane.span();
    const bool is_on_grid = span.length() > 0 && hull(span, pane.times()) == span;
    ByteReader::require(is_on_grid || span == kBeforeRestart || span == kBeyondHistory);
    ByteReader::require(panes_.empty() || panes_.back().span().to <= span.from);
    panes_.push_back(std::move(pane));
    if (memory() > budget_bytes) fit(budget_bytes, fields);
  }
}

}  // namespace weir::store
