#include "core/operators/windows/aggregator.hpp"

#include <algorithm>
#include <cmath>

#include "core/record/packing.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

/// A window on each group's own rows moves with the group, even in a single pass.
bool is_fixed(const sql::Window& window, const Aggregator::Options& options) {
  return options.once && axis_of(window) != Axis::GroupRows;
}

std::vector<BoundCall> bind_calls(const Question& question, const Aggregator::Options& options,
                                  const sql::Extension& extension) {
  const sql::Window& window = question.window;
  const Position rows = window.is(sql::Window::Kind::Rows) ? window.rows : 0;
  const bool has_panes = window.is(sql::Window::Kind::Time) || rows > kShortRows;
  const Setting setting{.confidence = question.confidence,
                        .seed = options.seed,
                        .exact = options.once.has_value(),
                        .windowed = !window.is(sql::Window::Kind::All),
                        .merges = has_panes && !options.once,
                        .decays = decays(window),
                        .rows = rows,
                        .keeps_rows = !is_fixed(window, options),
                        .per_group = window.per_group,
                        .gapless = !question.where && (question.keys.empty() || window.per_group)};
  std::vector<BoundCall> calls;
  calls.reserve(question.calls.size());
  for (const sql::Expr& call : question.calls) {
    calls.emplace_back(call, setting, extension, options.over_estimates);
  }
  return calls;
}

Groups make_groups(const sql::Window& window, const std::vector<BoundCall>& calls,
                   const Aggregator::Options& options) {
  std::vector<Aggregate*> aggregates;
  Layout::Needs needs{.panes = !window.is(sql::Window::Kind::Rows)};
  for (const BoundCall& call : calls) {
    for (Aggregate* aggregate : call.aggregates()) {
      aggregates.push_back(aggregate);
      needs.panes = needs.panes || !aggregate->traits().positional;
      needs.compares = needs.compares || aggregate->traits().compares;
    }
  }
  const Layout layout = is_fixed(window, options)
                            ? Layout::fixed(Look::exactly(window, *options.once, needs.compares))
                            : Layout::moving(window, needs);
  return {layout, aggregates};
}

}  // namespace

Aggregator::Aggregator(const Question& question, const Options& options,
                       const sql::Extension& extension)
    : where_(question.where ? sql::compile(*question.where, extension) : nullptr),
      calls_(bind_calls(question, options, extension)),
      groups_(make_groups(question.window, calls_, options)) {
  for (const sql::Expr& key : question.keys) {
    keys_.push_back(sql::compile(key, extension));
    key_names_.push_back(sql::to_sql(key));
  }
}

void Aggregator::add(sql::Frame& records) {
  const Position now = newest_position(layout().axis(), Present::after(records));
  sql::Frame& rows = where_ ? records.where(*where_) : records;
  if (layout().axis() == Axis::GroupRows) {
    locate_by_group(records, rows, now);
  } else {
    locate_by_stream(rows, now);
  }
  weigh();
  find_panes(now);

  const Placement by_pane{slots_, weights_, positions_};
  const Placement by_group{group_ids_, weights_, positions_};
  if (rows.size() > 0) {
    for (BoundCall& call : calls_) call.add(rows, by_pane, by_group);
  }
  groups_.settle(now);
}

void Aggregator::locate_by_stream(sql::Frame& rows, Position now) {
  positions_.resize(rows.size());
  if (layout().axis() == Axis::Time) {
    const auto position_of = [](Value time) { return epoch_ms(time.as_time()); };
    std::ranges::transform(rows.field(kTimeField).values, positions_.begin(), position_of);
  } else {
    const Position first = rows.context().first_row;
    std::ranges::transform(rows.rows(), positions_.begin(), [&](auto row) { return first + row; });
  }
  Span live = layout().live(now);
  live.to = std::min(live.to, now + 1);
  group_ids_.resize(rows.size());
  std::ranges::transform(positions_, group_ids_.begin(),
                         [&](Position position) { return live.contains(position) ? 0 : kNoSlot; });
  find_groups(rows, now);
}

// Each record takes the next position in its group, whether or not it passes WHERE.
void Aggregator::locate_by_group(sql::Frame& records, const sql::Frame& rows, Position now) {
  group_ids_.assign(records.size(), 0);
  find_groups(records, now);
  positions_.clear();
  for (std::size_t i = 0; i < records.size(); ++i) {
    const Position position = groups_[group_ids_[i]].rows++;
    const std::size_t passed = positions_.size();
    if (passed < rows.size() && rows.rows()[passed] == records.rows()[i]) {
      group_ids_[passed] = group_ids_[i];
      positions_.push_back(position);
    }
  }
  group_ids_.resize(rows.size());
}

// Fills in every id but those that are kNoSlot.
void Aggregator::find_groups(sql::Frame& rows, Position now) {
  const auto hashes = keys_.empty() ? std::span<const std::uint64_t>() : rows.hashes(keys_);
  std::vector<sql::Vector> keys;
  keys.reserve(keys_.size());
  for (const sql::ExpressionPtr& key : keys_) keys.push_back(rows.evaluate(*key));

  Slot id = kNoSlot;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (group_ids_[row] == kNoSlot) continue;
    if (id == kNoSlot || !keys.empty()) {
      id = groups_.find_or_add(keys.empty() ? 0 : hashes[row], now, [&] {
        std::string packed;
        for (const sql::Vector& key : keys) pack(packed, key.values[row]);
        return packed;
      });
    }
    group_ids_[row] = id;
  }
}

// Forward decay (Cormode and others, 2009): newer records weigh more, so that old ones need no
// touching.
void Aggregator::weigh() {
  for (std::size_t row = 0; row < positions_.size(); ++row) {
    if (group_ids_[row] == kNoSlot) continue;
    Position& last = groups_[group_ids_[row]].last;
    last = std::max(last, positions_[row]);
  }
  const double rate = layout().decay_rate();
  if (rate == 0) return;
  weights_.resize(positions_.size());
  for (std::size_t row = 0; row < positions_.size(); ++row) {
    groups_.rebase(group_ids_[row]);
    const Position age = groups_[group_ids_[row]].landmark - positions_[row];
    weights_[row] = std::exp(-rate * static_cast<double>(age));
  }
}

void Aggregator::find_panes(Position now) {
  const bool shared_axis = layout().axis() != Axis::GroupRows;
  slots_.assign(positions_.size(), kNoSlot);
  Span pane{0, 0};
  for (std::size_t row = 0; row < positions_.size(); ++row) {
    const Slot id = group_ids_[row];
    if (id == kNoSlot) continue;
    if (!shared_axis || !pane.contains(positions_[row])) {
      pane = layout().pane(positions_[row], groups_.newest(groups_[id], now));
      if (pane.from < digest_.span.to) digest_.span = Digest{}.span;
    }
    slots_[row] = groups_.place(id, pane.from, weights_.empty() ? 1 : weights_[row]);
  }
}

void Aggregator::tidy(const Present& present) {
  groups_.expire(newest_position(layout().axis(), present));
}

const BoundCall* Aggregator::find(const sql::Expr& call) const {
  const auto found = std::ranges::find(calls_, sql::to_sql(call), &BoundCall::name);
  return found == calls_.end() ? nullptr : &*found;
}

std::vector<std::string> Aggregator::methods() const {
  std::vector<std::string> methods;
  methods.reserve(calls_.size());
  for (const BoundCall& call : calls_) methods.push_back(call.answering(kEnd).traits().method);
  return methods;
}

}  // namespace weir
