// How Groups takes in others that have had different records of the same stream.

#include <algorithm>

#include "core/operators/windows/groups.hpp"

namespace weir {

bool Groups::is_divisible() const {
  const bool ignores_order = layout_.axis() == Axis::None || layout_.axis() == Axis::Time;
  const auto divides = [](const Aggregate* aggregate) { return aggregate->traits().divisible; };
  return ignores_order && positional_.empty() && std::ranges::all_of(paned_, divides);
}

void Groups::absorb(Groups& part, Position now) {
  for (std::size_t i = 0; i < paned_.size(); ++i) paned_[i]->merge_common(*part.paned_[i]);
  for (const auto& [hash, id] : part.index_) absorb_group(hash, part, part[id], now);
  settle(now);
}

void Groups::clear() {
  for (const auto& [hash, id] : index_) remove(id);
  index_.clear();
  to_coarsen_.clear();
  close_up();
}

void Groups::absorb_group(std::uint64_t hash, Groups& part, const Group& theirs, Position now) {
  const std::span<const Pane> panes = theirs.panes_in(layout_.live(now));
  if (panes.empty()) return;
  const Slot id = find_or_add(
      hash, now, [&] { return std::string_view(theirs.key.data(), theirs.key.size()); });
  Group& ours = groups_[id];
  ours.last = std::max(ours.last, theirs.last);
  if (layout_.decay_rate() > 0) rebase(id);
  // Their weights are relative to their own landmark.
  const double factor = fade(theirs, ours.landmark);

  for (const Pane& pane : panes) {
    const Position start = layout_.pane(pane.start, now).from;
    outdate_digest(start);
    const std::size_t panes_before = ours.panes.size();
    const Slot slot = place(id, start, pane.weight * factor);
    for (std::size_t i = 0; i < paned_.size(); ++i) {
      Aggregate& source = *part.paned_[i];
      if (factor != 1) source.scale(pane.slot, factor);
      if (ours.panes.size() > panes_before) {
        paned_[i]->assign(slot, source, pane.slot);
      } else {
        paned_[i]->merge(slot, source, pane.slot);
      }
    }
  }
}

}  // namespace weir
