#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/units.hpp"
#include "core/operators/windows/aggregator.hpp"
#include "core/record/packing.hpp"

namespace weir {

/// Puts one batch into the groups, a slice at a time, so that however many groups it starts, it
/// cannot take the query far past its memory.
class Aggregator::Adder {
 public:
  // NOLINTNEXTLINE(*-member-init): each slice fills the arrays.
  Adder(Aggregator& into, sql::Frame& records)
      : into_(&into),
        now_(newest_position(layout().axis(), Present::after(records))),
        rows_(into.where_ ? &records.where(*into.where_) : &records),
        keyed_(layout().axis() == Axis::GroupRows ? &records : rows_) {}

  void add(const std::function<void()>& relieve) {
    if (keyed_->size() > 0) {
      evaluate();
      if (!add_to_one_pane()) add_by_row(relieve);
    }
    groups().settle(now_);
    relieve();
  }

 private:
  static constexpr std::size_t kSliceRows = 1024;
  /// The most that the states which one slice starts may come to.
  static constexpr std::size_t kSliceBytes = 4 * kMiB;
  /// With this many rows to a group on average, it is quicker to take each group's rows together.
  static constexpr std::size_t kRowsWorthAFrame = 32;

  Groups& groups() const { return into_->groups_; }
  const Layout& layout() const { return into_->layout(); }
  std::size_t most_new_panes() const {
    return std::clamp<std::size_t>(kSliceBytes / into_->pane_bytes_, 1, kSliceRows);
  }

  void evaluate() {
    if (!into_->keys_.empty()) hashes_ = keyed_->hashes(into_->keys_);
    for (const sql::ExpressionPtr& key : into_->keys_) keys_.push_back(keyed_->evaluate(*key));
    if (rows_->size() > 0) evaluate_calls(*rows_);
  }

  void evaluate_calls(sql::Frame& rows) {
    arguments_.clear();
    arguments_.reserve(into_->calls_.size());
    for (const BoundCall& call : into_->calls_) arguments_.push_back(call.evaluate(rows));
  }

  Slot group_of(std::size_t row) {
    return groups().find_or_add(keys_.empty() ? 0 : hashes_[row], now_, [&]() -> std::string_view {
      packed_.clear();
      for (const sql::Vector& key : keys_) pack(packed_, key.values[row]);
      return packed_;
    });
  }

  Span live() const {
    const Span kept = layout().live(now_);
    return {kept.from, std::min(kept.to, now_ + 1)};
  }

  Span pane_of(Position position, Position newest) {
    const Span pane = layout().pane(position, newest);
    groups().outdate_digest(pane.from);
    return pane;
  }

  /// The usual case: few keys and one pane, so that each group is looked up once. The work of
  /// telling the keys apart is shared with every query that groups alike.
  bool add_to_one_pane() {
    const Axis axis = layout().axis();
    if ((axis != Axis::Time && axis != Axis::None) || layout().decay_rate() > 0) return false;
    Position first = now_;
    Position last = now_;
    if (axis == Axis::Time) {
      first = epoch_ms(rows_->time_range().first);
      last = epoch_ms(rows_->time_range().second);
    }
    if (!live().contains(first) || !live().contains(last)) return false;
    const Span pane = pane_of(first, now_);
    if (!pane.contains(last)) return false;
    const sql::FewKeys* few = rows_->few_keys(into_->keys_);
    if (few == nullptr || few->keys.size() > most_new_panes()) return false;

    for (std::size_t i = 0; i < few->keys.size(); ++i) {
      const Slot id = group_of(few->keys[i].first_row);
      groups()[id].last = std::max(groups()[id].last, last);
      ids_[i] = groups().place(id, pane.from, few->keys[i].rows);
    }
    add_by_key(*few);
    return true;
  }

  /// `ids_` has the slot of each key.
  void add_by_key(const sql::FewKeys& few) {
    if (few.keys.size() == 1) {
      add_to_slot(ids_[0], rows_->size());
    } else if (rows_->size() >= kRowsWorthAFrame * few.keys.size()) {
      const std::span<sql::Frame* const> parts = rows_->split(few);
      for (std::size_t i = 0; i < parts.size(); ++i) {
        evaluate_calls(*parts[i]);  // This only picks from what has been computed for all the rows.
        add_to_slot(ids_[i], parts[i]->size());
      }
    } else {
      for (std::size_t begin = 0; begin < rows_->size(); begin += kSliceRows) {
        const std::size_t count = std::min(kSliceRows, rows_->size() - begin);
        for (std::size_t i = 0; i < count; ++i) slots_[i] = ids_[few.key_of_row[begin + i]];
        add_to_calls(begin, {std::span(slots_).first(count)}, {});
      }
    }
  }

  void add_to_slot(Slot slot, std::size_t rows) {
    std::fill_n(slots_.begin(), std::min(kSliceRows, rows), slot);
    for (std::size_t begin = 0; begin < rows; begin += kSliceRows) {
      const auto slots = std::span(slots_).first(std::min(kSliceRows, rows - begin));
      add_to_calls(begin, {.slots = slots, .is_one_slot = true}, {});
    }
  }

  void add_by_row(const std::function<void()>& relieve) {
    const std::size_t step = most_new_panes();
    std::size_t added = 0;
    for (std::size_t begin = 0; begin < keyed_->size(); begin += step) {
      const std::size_t end = std::min(begin + step, keyed_->size());
      const std::size_t count = layout().axis() == Axis::GroupRows
                                    ? locate_by_group(begin, end, added)
                                    : locate_by_stream(begin, end);
      const std::span<const double> weights = weigh(count);
      find_panes(count, weights);
      const auto positions = std::span(positions_).first(count);
      if (count > 0) {
        add_to_calls(added, {std::span(slots_).first(count), weights, positions},
                     {std::span(ids_).first(count), weights, positions});
      }
      added += count;
      if (groups().is_over_budget()) groups().settle(now_);
      relieve();
    }
  }

  // These two give the number of rows that passed WHERE, and fill in the group and position of
  // each.

  std::size_t locate_by_stream(std::size_t begin, std::size_t end) {
    const bool by_time = layout().axis() == Axis::Time;
    const auto times = by_time ? rows_->field(kTimeField).values : std::span<const Value>();
    const Span wanted = live();
    Slot id = kNoSlot;
    for (std::size_t row = begin; row < end; ++row) {
      const Position position = by_time ? epoch_ms(times[row].as_time())
                                        : rows_->context().first_row + rows_->rows()[row];
      const bool is_wanted = wanted.contains(position);
      if (is_wanted && (id == kNoSlot || !keys_.empty())) id = group_of(row);
      positions_[row - begin] = position;
      ids_[row - begin] = is_wanted ? id : kNoSlot;
    }
    return end - begin;
  }

  /// Each record takes the next position in its group, whether or not it passes WHERE.
  std::size_t locate_by_group(std::size_t begin, std::size_t end, std::size_t added) {
    const std::span<const std::uint32_t> passing = rows_->rows().subspan(added);
    std::size_t count = 0;
    for (std::size_t row = begin; row < end; ++row) {
      const Slot id = group_of(row);
      const Position position = groups()[id].rows++;
      if (count == passing.size() || passing[count] != keyed_->rows()[row]) continue;
      ids_[count] = id;
      positions_[count++] = position;
    }
    return count;
  }

  /// Forward decay (Cormode and others, 2009): newer records weigh more, so that old ones need no
  /// touching. Empty if the window does not decay.
  std::span<const double> weigh(std::size_t count) {
    for (std::size_t row = 0; row < count; ++row) {
      if (ids_[row] == kNoSlot) continue;
      Position& last = groups()[ids_[row]].last;
      last = std::max(last, positions_[row]);
    }
    const double rate = layout().decay_rate();
    if (rate == 0) return {};
    for (std::size_t row = 0; row < count; ++row) {
      weights_[row] = 0;
      if (ids_[row] == kNoSlot) continue;
      groups().rebase(ids_[row]);
      const Position age = groups()[ids_[row]].landmark - positions_[row];
      weights_[row] = std::exp(-rate * static_cast<double>(age));
    }
    return std::span(weights_).first(count);
  }

  void find_panes(std::size_t count, std::span<const double> weights) {
    const bool shared_axis = layout().axis() != Axis::GroupRows;
    Span pane{0, 0};
    for (std::size_t row = 0; row < count; ++row) {
      const Slot id = slots_[row] = ids_[row];
      if (id == kNoSlot) continue;
      if (!shared_axis || !pane.contains(positions_[row])) {
        pane = pane_of(positions_[row], groups().newest(groups()[id], now_));
      }
      slots_[row] = groups().place(id, pane.from, weights.empty() ? 1 : weights[row]);
    }
  }

  void add_to_calls(std::size_t first_row, const Placement& by_pane, const Placement& by_group) {
    for (std::size_t i = 0; i < arguments_.size(); ++i) {
      into_->calls_[i].add(arguments_[i].slice(first_row, by_pane.slots.size()), by_pane, by_group);
    }
  }

  Aggregator* into_;
  Position now_;
  sql::Frame* rows_;   // Those that pass WHERE.
  sql::Frame* keyed_;  // Those that need a group.
  std::span<const std::uint64_t> hashes_;
  std::vector<sql::Vector> keys_;
  std::vector<Arguments> arguments_;
  std::string packed_;

  // An entry for each row of the slice in hand.
  std::array<Position, kSliceRows> positions_;
  std::array<Slot, kSliceRows> ids_;
  std::array<Slot, kSliceRows> slots_;
  std::array<double, kSliceRows> weights_;
};

void Aggregator::add(sql::Frame& records, const std::function<void()>& relieve) {
  Adder(*this, records).add(relieve);
}

}  // namespace weir
