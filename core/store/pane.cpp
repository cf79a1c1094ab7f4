#include "core/store/pane.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/operators/saving.hpp"

namespace weir::store {
namespace {

/// A tree node and a shared_ptr's control block.
constexpr std::size_t kSummaryOverheadBytes = 112;

void sample_keys(const Intake& intake, RowPacker& packer, RowSample& sample) {
  const auto key = std::ranges::find(intake.columns, intake.key, &FieldTable::Known::id);
  if (key == intake.columns.end()) return;
  const Column& column = *key->column;
  for (std::size_t i = 0; i < column.values.size(); ++i) {
    if (column.values[i].is_null()) continue;
    sample.add(intake.lottery.ticket_of(column.values[i]),
               static_cast<std::uint32_t>(column.row_of(i)), packer);
  }
}

}  // namespace

void Pane::add(const Intake& intake) {
  records_ += intake.times.size();
  times_ = hull(times_, span_of(intake.times));

  std::vector<NumberColumn> numeric;
  for (const FieldTable::Known& field : intake.columns) {
    NumberColumn numbers(field);
    const bool is_profiled = intake.fields.fields()[field.id].profiled;
    if (is_profiled && intake.unprofiled != nullptr) {
      intake.unprofiled->push_back(field);
    } else if (is_profiled) {
      auto summary = summaries_.find(field.id);
      if (summary == summaries_.end()) {
        summary = summaries_.emplace(field.id, FieldSummary(seed_)).first;
      }
      summary->second.write().add(field.column->values, numbers, seed_);
    }
    if (!numbers.numbers.empty()) numeric.push_back(std::move(numbers));
  }

  const std::vector<Ticket> tickets = intake.lottery.draw(intake.times.size(), numeric);
  RowPacker packer(intake.times, intake.columns);
  RowSample& rows = rows_.write();
  for (const NumberColumn& column : numeric) rows.widen(column.field, reach_of(column, tickets));
  rows.add_all(tickets, packer);
  if (intake.key) sample_keys(intake, packer, keys_.write());

  is_compact_ = false;
  measure();
}

void Pane::absorb(FieldId field, const FieldSummary& summary) {
  const auto [entry, is_new] = summaries_.try_emplace(field, summary);
  if (!is_new) entry->second.write().merge(summary);
  is_compact_ = false;
  measure();
}

void Pane::merge(Pane other) {
  records_ += other.records_;
  times_ = hull(times_, other.times_);
  summaries_.merge(other.summaries_);  // Leaves behind those that both have.
  for (const auto& [id, summary] : other.summaries_) summaries_.at(id).write().merge(*summary);
  rows_.write().merge(*other.rows_);
  keys_.write().merge(*other.keys_);
  is_compact_ = false;
  measure();
}

void Pane::compact() {
  if (std::exchange(is_compact_, true)) return;
  for (auto& [id, summary] : summaries_) summary.write().compact();
  for (Shared<RowSample>* sample : {&rows_, &keys_}) {
    if ((*sample)->has_spare_room()) sample->write().thin(1);
  }
  measure();
}

void Pane::thin(SampleKind kind, double threshold) {
  (kind == SampleKind::Rows ? rows_ : keys_).write().thin(threshold);
  measure();
}

void Pane::forget(FieldId field) {
  summaries_.erase(field);
  measure();
}

void Pane::forget_key_sample() {
  keys_ = Shared(RowSample());
  measure();
}

const Shared<FieldSummary>* Pane::summary(FieldId field) const {
  const auto found = summaries_.find(field);
  return found == summaries_.end() ? nullptr : &found->second;
}

void Pane::measure() {
  memory_bytes_ = sizeof(Pane) + rows_->memory() + keys_->memory();
  content_bytes_ = rows_->row_bytes() + keys_->row_bytes();
  for (const auto& [id, summary] : summaries_) {
    memory_bytes_ += kSummaryOverheadBytes + summary->memory();
    content_bytes_ += summary->top().content_bytes();
  }
}

Pane Pane::fork() const {
  Pane copy(span_, seed_);
  copy.times_ = times_;
  copy.records_ = records_;
  for (const auto& [id, summary] : summaries_) copy.summaries_.emplace(id, summary.fork());
  copy.rows_ = rows_.fork();
  copy.keys_ = keys_.fork();
  copy.is_compact_ = is_compact_;
  copy.measure();
  return copy;
}

Pane Pane::excerpt(const Renumbering& fields, bool with_samples) const {
  Pane copy(span_, seed_);
  copy.times_ = times_;
  copy.records_ = records_;
  for (const auto& [id, summary] : summaries_) {
    if (fields.contains(id)) copy.summaries_.emplace(fields.at(id), summary.fork());
  }
  copy.rows_ = Shared(rows_->excerpt(fields, with_samples ? 1 : 0));
  copy.keys_ = Shared(keys_->excerpt(fields, with_samples ? 1 : 0));
  copy.is_compact_ = false;
  copy.measure();
  return copy;
}

void Pane::save(ByteWriter& out) const {
  put_span(out, span_);
  put_span(out, times_);
  out.put_size(records_);
  out.put_flag(is_compact_);
  out.put_size(summaries_.size());
  for (const auto& [id, summary] : summaries_) {
    out.put(id);
    summary->save(out);
  }
  rows_->save(out);
  keys_->save(out);
}

Pane Pane::load(ByteReader& in, std::uint64_t seed, const FieldTable& fields) {
  Pane pane(get_span(in), seed);
  pane.times_ = get_span(in);
  pane.records_ = in.get_size();
  const bool was_compact = in.get_flag();
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const auto id = in.get<FieldId>();
    FieldSummary summary(seed);
    summary.load(in);
    ByteReader::require(id < fields.fields().size() && summary.count() <= pane.records_);
    if (fields.fields()[id].profiled) pane.summaries_.emplace(id, std::move(summary));
  }
  pane.rows_.write().load(in);
  pane.keys_.write().load(in);
  ByteReader::require(pane.times_.length() > 0 && pane.records_ > 0 &&
                      pane.rows_->records() == pane.records_ &&
                      pane.keys_->records() <= pane.records_);
  pane.is_compact_ = false;
  pane.measure();
  if (was_compact) pane.compact();
  return pane;
}

}  // namespace weir::store
