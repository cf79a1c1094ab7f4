#include <algorithm>
#include <utility>

#include "core/operators/windows/aggregator.hpp"

namespace weir {

/// Copies the states that one Look needs into a Partial.
class Aggregator::Reader {
 public:
  Reader(Aggregator& from, const Look& look, Position now, std::span<const sql::Expr> calls,
         double confidence, ScratchPtr scratch, Partial::Use use)
      : from_(&from),
        look_(look),
        now_(now),
        step_(look.window.every.count()),
        partial_({step_ > 0, layout().decay_rate(), from.key_names_, confidence, use}, now,
                 std::move(scratch)) {
    for (const sql::Expr& call : calls) {
      const BoundCall* bound = from.find(call);
      sources_.push_back(&bound->answering(look.window.rows));
      partial_.add_call(bound->name(), sources_.back()->blank());
    }
  }

  Partial read() && {
    const bool grouped = !from_->keys_.empty();
    groups().for_each([&](Slot id, const Group& group) { read_group(id, group, grouped); });
    if (!grouped && groups().size() == 0) read_group(kNoSlot, groups().vacancy(), false);
    warn();
    return std::move(partial_);
  }

 private:
  using Digest = Groups::Digest;
  using Group = Groups::Group;
  using Panes = std::span<const Groups::Pane>;

  Groups& groups() const { return from_->groups_; }
  const Layout& layout() const { return from_->layout(); }
  bool is_decayed() const { return layout().decay_rate() > 0; }
  bool counts_group_rows() const { return look_.window.per_group && !is_decayed(); }

  void read_group(Slot id, const Group& group, bool skips_empty) {
    if (step_ > 0) {
      read_steps(id, group, skips_empty);
      return;
    }
    const Position newest = groups().newest(group, now_);
    const Span span =
        counts_group_rows() ? Span{newest + 1 - look_.window.rows, newest + 1} : look_.span;
    const bool empty = layout().axis() == Axis::Time
                           ? group.panes_in(span).empty()
                           : group.panes.empty() || group.last < span.from;
    if (!empty || !skips_empty) read_row(id, group, span, 0);
  }

  void read_steps(Slot id, const Group& group, bool skips_empty) {
    for (Span left = look_.span; left.from < left.to;) {
      if (skips_empty) {
        const Panes panes = group.panes_in(left);
        if (panes.empty()) return;
        left.from = std::max(left.from, floor_to(panes.front().start, step_));
      }
      const Position start = floor_to(left.from, step_);
      read_row(id, group, {left.from, std::min(start + step_, left.to)}, start);
      left.from = start + step_;
    }
  }

  void read_row(Slot id, const Group& group, Span span, Position step) {
    Position reach = span.from;
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      const Aggregate& source = *sources_[i];
      const auto [states, slot] = partial_.next_slot(i);
      Aggregate& into = *states;

      if (source.traits().positional) {
        if (id != kNoSlot) into.assign(slot, source, id);
      } else {
        fold(into, slot, source, with_digest(group, span));
        if (is_decayed()) into.scale(slot, groups().fade(group, now_));
      }
      if (source.traits().compares) {
        const Span before = step_ > 0 ? Span{step - step_, step}
                                      : layout().preceding(span, groups().newest(group, now_));
        if (!source.traits().positional) fold(into, slot + 1, source, group.panes_in(before));
        reach = before.from;
      }
    }
    partial_.add_row({{group.key.data(), group.key.size()},
                      step,
                      span,
                      groups().missed(group, reach, now_),
                      straddling(group, span)});
  }

  /// Each group's own window starts inside a pane. That pane is left out, and bounds allow for it.
  double straddling(const Group& group, Span span) const {
    if (!counts_group_rows() || !look_.snapped || span.from <= 0) return 0;
    const Span edge = layout().pane(span.from, groups().newest(group, now_));
    return edge.from == span.from ? 0 : static_cast<double>(edge.to - span.from);
  }

  static void fold(Aggregate& into, Slot slot, const Aggregate& source, Panes panes) {
    if (panes.empty()) return;
    into.assign(slot, source, panes.front().slot);
    for (const Groups::Pane& pane : panes.subspan(1)) into.merge(slot, source, pane.slot);
  }

  /// The panes of the span, with the sealed ones replaced by their digest where that pays.
  Panes with_digest(const Group& group, Span span) {
    const Panes panes = group.panes_in(span);
    const bool pays = from_->keys_.empty() && step_ == 0 && span.to > now_ && panes.size() > 4;
    if (!pays || counts_group_rows()) return panes;
    if (digested_.empty()) {
      const Digest& digest = refresh_digest(group, span.from);
      const Panes open = group.panes_in({digest.span.to, span.to});
      digested_.push_back({.start = span.from, .weight = 0, .slot = digest.slot});
      digested_.insert(digested_.end(), open.begin(), open.end());
    }
    return digested_;
  }

  const Digest& refresh_digest(const Group& group, Position start) {
    Digest& digest = groups().digest();
    const bool stale =
        digest.span.from != start || layout().pane(digest.span.to, now_).from != digest.span.to;
    const Span unread{stale ? start : digest.span.to, layout().pane(now_, now_).from};
    for (const BoundCall& call : from_->calls_) {
      Aggregate& aggregate = call.answering(kEnd);
      if (aggregate.traits().positional) continue;
      if (stale) aggregate.clear(digest.slot);
      for (const auto& pane : group.panes_in(unread))
        aggregate.merge(digest.slot, aggregate, pane.slot);
    }
    digest.span = {start, unread.to};
    return digest;
  }

  void warn() {
    if (from_->keys_.empty() && partial_.has_missed()) {
      partial_.warn({"capped",
                     "the window outgrew the query's memory, so its oldest part is "
                     "missing, and bounds allow for it"});
    } else if (!from_->keys_.empty() && from_->has_overflowed(look_)) {
      partial_.lack_groups(groups().most_missed_by_any());
      partial_.warn(
          {"groups_overflow",
           "there were more groups than max_groups or the query's memory allows, so the lightest "
           "are missing, and bounds allow for what the others may have missed"});
    }
    if (counts_group_rows() && look_.snapped) {
      partial_.warn({"rounded_window",
                     "apart from counts and sums, up to 4% of each group's oldest "
                     "rows are left out, and bounds allow for them"});
    }
  }

  Aggregator* from_;
  Look look_;
  Position now_;
  Position step_;
  std::vector<const Aggregate*> sources_;  // One for each of the partial's calls.
  std::vector<Groups::Pane> digested_;
  Partial partial_;
};

Look Aggregator::sharpen(const Look& look, const Present& present,
                         std::span<const sql::Expr> calls) const {
  const auto is_positional = [&](const sql::Expr& call) {
    return find(call)->answering(look.window.rows).traits().positional;
  };
  const bool can = look.snapped && std::ranges::all_of(calls, is_positional);
  return can ? Look::exactly(look.window, present) : look;
}

Partial Aggregator::read(const Look& look, const Present& present, std::span<const sql::Expr> calls,
                         double confidence, ScratchPtr scratch, Partial::Use use) {
  const Position now = newest_position(layout().axis(), present);
  groups_.enforce_limits(now);
  return Reader(*this, look, now, calls, confidence, std::move(scratch), use).read();
}

}  // namespace weir
