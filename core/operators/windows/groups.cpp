#include "core/operators/windows/groups.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace weir {
namespace {

/// Weights may grow to e to this power before their group is rescaled.
constexpr double kMaxGrowth = 30;
/// A weight is never scaled by less than this, so that a mean outlasts any silence.
constexpr double kLeastFactor = 1e-100;
/// A decaying group lighter than this is gone.
constexpr double kLeastWeight = 1e-12;

/// In a flat table that is two thirds full, as it is on average.
constexpr std::size_t kIndexEntryBytes = 26;

EvictionLog eviction_log_for(const Layout& layout) {
  if (layout.axis() == Axis::GroupRows) return {0, 1};
  if (layout.decay_rate() == 0) {
    // A pane outlives the window by a little, and what the log says must too.
    return {layout.retention() == 0 ? 0 : 2 * layout.retention() + 1000, 0};
  }
  const double half_life = std::ceil(std::numbers::ln2 / layout.decay_rate());
  return {static_cast<Position>(std::min(half_life, 1e18)), 0.5};
}

}  // namespace

float Groups::at_least(double x) {
  const auto near = static_cast<float>(x);
  return near < x ? std::nextafter(near, HUGE_VALF) : near;
}

std::size_t Groups::heap_bytes_of(const Group& group) {
  constexpr std::size_t kOverheadBytes = 16;
  const std::size_t key = group.key.capacity();
  const std::size_t panes = group.panes.capacity();
  return (key < sizeof(group.key) ? 0 : key + kOverheadBytes) +
         (panes <= 1 ? 0 : panes * sizeof(Pane) + kOverheadBytes);
}

std::span<const Groups::Pane> Groups::Group::panes_in(Span span) const {
  const std::span all(panes.data(), panes.size());
  return {std::ranges::lower_bound(all, span.from, {}, &Pane::start),
          std::ranges::lower_bound(all, span.to, {}, &Pane::start)};
}

Groups::Groups(const Layout& layout, const std::vector<Aggregate*>& aggregates)
    : layout_(layout), evictions_(eviction_log_for(layout)) {
  for (Aggregate* aggregate : aggregates) {
    (aggregate->traits().positional ? positional_ : paned_).push_back(aggregate);
  }
}

void Groups::limit(GroupLimits limits) {
  limits_ = limits;
  room_bytes_ = limits.bytes;
}

Slot Groups::add(std::uint64_t hash, std::string_view key, Position now) {
  if (free_groups_.empty()) {
    free_groups_.push_back(static_cast<Slot>(groups_.size()));
    groups_.push_back({});
    for (Aggregate* aggregate : positional_) aggregate->grow(groups_.size());
  }
  const Slot id = free_groups_.back();
  free_groups_.pop_back();
  index_.emplace(hash, id);

  Group& group = groups_[id];
  reshape(group, [&] { group.key.assign(key.data(), key.size()); });
  group.landmark = newest(group, now);
  group.born = group.landmark + 1;
  group.missed = at_least(evictions_.most_missed(hash));
  return id;
}

Groups::Pane& Groups::pane_at(Slot id, Position start) {
  Group& group = groups_[id];
  auto at = std::ranges::lower_bound(group.panes, start, {}, &Pane::start);
  if (at != group.panes.end() && at->start == start) return *at;
  if (layout_.retention() > 0 && group.panes.size() == group.coarsen_at) to_coarsen_.push_back(id);
  reshape(group, [&] { at = group.panes.insert(at, {start, 0, take_slot()}); });
  return *at;
}

void Groups::rebase(Slot id) {
  Group& group = groups_[id];
  if (!group.panes.empty()) {
    const double growth = layout_.decay_rate() * static_cast<double>(group.last - group.landmark);
    if (growth <= kMaxGrowth) return;
    const double factor = std::max(std::exp(-growth), kLeastFactor);
    group.panes.front().weight *= factor;
    for (Aggregate* aggregate : paned_) aggregate->scale(group.panes.front().slot, factor);
  }
  group.landmark = group.last;
}

void Groups::settle(Position now) {
  for (const Slot id : to_coarsen_) {
    expire(id, now);
    coarsen(groups_[id], now);
  }
  to_coarsen_.clear();
  evictions_.advance(now);
  // Letting an eighth too many gather makes an eviction cost constant time for each new group.
  if (size() - size() / 9 > limits_.groups || is_over_budget()) enforce_limits(now);
}

void Groups::coarsen(Group& group, Position now) {
  std::size_t kept = 0;
  Span current{kBeginning, kBeginning};
  for (const Pane pane : group.panes) {
    if (current.contains(pane.start)) {
      Pane& into = group.panes[kept - 1];
      into.weight += pane.weight;
      for (Aggregate* aggregate : paned_) aggregate->merge(into.slot, *aggregate, pane.slot);
      free_slot(pane.slot);
    } else {
      current = layout_.pane(pane.start, newest(group, now));
      group.panes[kept++] = {current.from, pane.weight, pane.slot};
    }
  }
  group.panes.resize(kept);
  group.coarsen_at = static_cast<std::uint32_t>(kept + kept / 8 + 1);
}

void Groups::expire(Slot id, Position now) {
  Group& group = groups_[id];
  const Position first = layout_.live(newest(group, now)).from;
  const auto kept = std::ranges::lower_bound(group.panes, first, {}, &Pane::start);
  std::for_each(group.panes.begin(), kept, [this](const Pane& pane) { free_slot(pane.slot); });
  group.panes.erase(group.panes.begin(), kept);
  if (group.panes.capacity() > 4 * group.panes.size() + 4) {
    reshape(group, [&] { group.panes.shrink_to_fit(); });
  }
  for (Aggregate* aggregate : positional_) aggregate->expire(id, first);
}

void Groups::expire(Position now) {
  const bool forgets = layout_.retention() > 0 || layout_.decay_rate() > 0;
  if (!forgets || std::exchange(expired_at_, now) == now) return;
  evictions_.advance(now);
  boost::unordered::erase_if(index_, [&](const auto& entry) {
    const Group& group = groups_[entry.second];
    expire(entry.second, now);
    const bool faded = layout_.decay_rate() > 0 && weight(group, now) < kLeastWeight;
    if (!group.panes.empty() && !faded) return false;
    remove(entry.second);
    return true;
  });
  close_up();
}

void Groups::remove(Slot id) {
  for (const Pane& pane : groups_[id].panes) free_slot(pane.slot);
  for (Aggregate* aggregate : positional_) aggregate->clear(id);
  heap_bytes_ -= heap_bytes_of(groups_[id]);
  // Assigning would leave the old group's buffers in place.
  std::destroy_at(&groups_[id]);
  std::construct_at(&groups_[id]);
  free_groups_.push_back(id);
}

double Groups::fade(const Group& group, Position now) const {
  if (layout_.decay_rate() == 0) return 1;
  const auto age = static_cast<double>(newest(group, now) - group.landmark);
  return std::max(std::exp(-layout_.decay_rate() * age), kLeastFactor);
}

double Groups::weight(const Group& group, Position now) const {
  double total = 0;
  for (const Pane& pane : group.panes) total += pane.weight;
  return total * fade(group, now);
}

double Groups::missed(const Group& group, Position from, Position now) const {
  if (group.missed == 0 || from >= group.born) return 0;
  if (layout_.decay_rate() == 0) return group.missed;
  const auto age = static_cast<double>(newest(group, now) + 1 - group.born);
  const double left = group.missed * std::exp(-layout_.decay_rate() * age);
  return left < kLeastWeight ? 0 : left;
}

Groups::Group Groups::vacancy() const {
  return {.born = evictions_.last() + 1, .missed = at_least(evictions_.most_missed(0))};
}

Groups::Digest& Groups::digest() {
  if (digest_.slot == kNoSlot) digest_.slot = take_slot();
  return digest_;
}

Slot Groups::take_slot() {
  if (free_slots_.empty()) {
    for (Aggregate* aggregate : paned_) aggregate->grow(slots_ + 1);
    return slots_++;
  }
  const Slot slot = free_slots_.back();
  free_slots_.pop_back();
  return slot;
}

void Groups::free_slot(Slot slot) {
  for (Aggregate* aggregate : paned_) aggregate->clear(slot);
  free_slots_.push_back(slot);
}

std::size_t Groups::memory() const {
  // By what is in use, with room for free slots, so that evicting always lowers it.
  const std::size_t slots = slots_ - free_slots_.size();
  std::size_t in_vectors = size() * sizeof(Group);
  std::size_t elsewhere = size() * kIndexEntryBytes + heap_bytes_ + evictions_.memory();
  for (const Aggregate* aggregate : paned_) {
    in_vectors += slots * aggregate->state_bytes();
    elsewhere += aggregate->heap_bytes();
  }
  for (const Aggregate* aggregate : positional_) {
    in_vectors += size() * aggregate->state_bytes();
    elsewhere += aggregate->heap_bytes();
  }
  return in_vectors * 9 / 8 + elsewhere;
}

std::size_t Groups::group_bytes(std::int64_t panes) const {
  const auto bytes_of = [](const std::vector<Aggregate*>& aggregates) {
    double bytes = 0;
    for (const Aggregate* aggregate : aggregates) {
      bytes += static_cast<double>(aggregate->state_bytes() + aggregate->traits().max_bytes);
    }
    return bytes;
  };
  const double per_pane = sizeof(Pane) + bytes_of(paned_);
  const double bytes = static_cast<double>(panes) * per_pane + bytes_of(positional_);
  return sizeof(Group) + static_cast<std::size_t>(std::min(bytes, 0x1p62));
}

}  // namespace weir
