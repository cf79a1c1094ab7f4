// How Groups keeps within its limits, and gives memory back.

#include <algorithm>
#include <utility>

#include "core/operators/windows/groups.hpp"

namespace weir {
namespace {

/// Fewer free slots than this are not worth closing up.
constexpr std::size_t kFewFreeSlots = 64;

bool is_sparse(std::size_t free, std::size_t all) { return free > all / 4 + kFewFreeSlots; }

/// The free slots that lie among the first `used`, which is where those beyond must move.
std::vector<Slot> holes_below(std::size_t used, std::vector<Slot> free) {
  std::erase_if(free, [&](Slot slot) { return slot >= used; });
  return free;
}

}  // namespace

void Groups::confine(std::size_t bytes, Position now) {
  room_bytes_ = std::min(bytes, limits_.bytes);
  if (is_over_budget()) enforce_limits(now);
}

void Groups::enforce_limits(Position now) {
  if (size() <= limits_.groups && !is_over_budget()) return;
  evictions_.fit(room_bytes_);
  expire(now);
  if (size() > limits_.groups) evict(size() - limits_.groups, now);
  if (is_over_budget()) {
    for (Aggregate* aggregate : paned_) aggregate->shrink();
    while (size() > 1 && is_over_budget()) evict(size() / 8 + 1, now);
    if (size() == 1) evict_oldest_panes(now);
    // Only keys or values of extraordinary length make one pane so large.
    if (limits_.evicts_all && memory() - std::min(memory(), room_bytes_) > 2 * group_bytes(1)) {
      evict(size(), now);
      if (digest_.slot != kNoSlot) free_slot(std::exchange(digest_, {}).slot);
    }
  }
  close_up();
}

void Groups::evict_oldest_panes(Position now) {
  const auto [hash, id] = *index_.begin();
  Group& group = groups_[id];
  if (group.born <= layout_.live(newest(group, now)).from) group.missed = 0;
  while (group.panes.size() > 1 && is_over_budget()) {
    const Pane oldest = group.panes.front();
    free_slot(oldest.slot);
    group.panes.erase(group.panes.begin());
    group.missed = at_least(group.missed + oldest.weight);
    group.born = std::max(group.born, layout_.pane(oldest.start, newest(group, now)).to);
    evictions_.record(hash, oldest.weight, now);
  }
}

void Groups::evict(std::size_t count, Position now) {
  std::vector<std::pair<double, std::uint64_t>> by_weight;
  by_weight.reserve(size());
  for (const auto& [hash, id] : index_) by_weight.emplace_back(weight(groups_[id], now), hash);
  const auto keep_lightest = [&](std::size_t kept) {
    std::ranges::nth_element(by_weight, by_weight.begin() + static_cast<std::ptrdiff_t>(kept));
    by_weight.resize(kept);
  };
  // A heavy key that comes late is credited with what it has lost, or it could never get in.
  keep_lightest(std::min(2 * count, size()));
  for (auto& [held, hash] : by_weight) held += evictions_.least_missed(hash);
  keep_lightest(count);
  // What the log holds must not depend on the order of the index.
  std::ranges::sort(by_weight, {}, [](const auto& entry) { return entry.second; });
  for (const auto& [credited, hash] : by_weight) {
    const auto entry = index_.find(hash);
    // A decaying group on its own axis stands still while it is away, as its weight does here.
    const double held = weight(groups_[entry->second], now);
    if (held > 0) evictions_.record(hash, held, now);
    remove(entry->second);
    index_.erase(entry);
  }
}

void Groups::close_up() {
  if (is_sparse(free_slots_.size(), slots_)) close_up_slots();
  if (is_sparse(free_groups_.size(), groups_.size())) close_up_groups();
}

void Groups::close_up_slots() {
  slots_ -= static_cast<Slot>(free_slots_.size());
  std::vector<Slot> holes = holes_below(slots_, std::exchange(free_slots_, {}));
  const auto bring_in = [&](Slot& slot) {
    if (slot < slots_ || slot == kNoSlot) return;
    for (Aggregate* aggregate : paned_) aggregate->swap(slot, holes.back());
    slot = holes.back();
    holes.pop_back();
  };
  bring_in(digest_.slot);
  for (const auto& [hash, id] : index_) {
    for (Pane& pane : groups_[id].panes) bring_in(pane.slot);
  }
  for (Aggregate* aggregate : paned_) aggregate->truncate(slots_);
}

void Groups::close_up_groups() {
  std::vector<Slot> holes = holes_below(size(), std::exchange(free_groups_, {}));
  for (auto& [hash, id] : index_) {
    if (id < size()) continue;
    for (Aggregate* aggregate : positional_) aggregate->swap(id, holes.back());
    std::destroy_at(&groups_[holes.back()]);
    std::construct_at(&groups_[holes.back()], std::move(groups_[id]));
    id = holes.back();
    holes.pop_back();
  }
  groups_.truncate(size());
  for (Aggregate* aggregate : positional_) aggregate->truncate(size());
  index_.rehash(0);
}

}  // namespace weir
