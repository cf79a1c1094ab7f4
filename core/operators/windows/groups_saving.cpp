// Groups are saved in the order of their hashes, each with its states, and get new slots on
// loading.

#include <algorithm>
#include <optional>

#include "core/operators/saving.hpp"
#include "core/operators/windows/groups.hpp"
#include "core/record/packing.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir {

void Groups::save(ByteWriter& out) const {
  out.put(expired_at_);
  evictions_.save(out);
  out.put_flag(digest_.slot != kNoSlot);
  if (digest_.slot != kNoSlot) {
    put_span(out, digest_.span);
    for (const Aggregate* aggregate : paned_) aggregate->save(digest_.slot, out);
  }

  std::vector<std::pair<std::uint64_t, Slot>> sorted(index_.begin(), index_.end());
  std::ranges::sort(sorted);
  out.put_size(sorted.size());
  // In this order every group and state is a cache miss, and the stream waits while it is saved.
  constexpr std::size_t kAhead = 8;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    if (i + 2 * kAhead < sorted.size()) {
      groups_.prefetch(sorted[i + 2 * kAhead].second);
      for (const Pane& pane : groups_[sorted[i + kAhead].second].panes) {
        for (const Aggregate* aggregate : paned_) aggregate->prefetch(pane.slot);
      }
    }
    out.put(sorted[i].first);
    save_group(out, sorted[i].second);
  }
}

void Groups::save_group(ByteWriter& out, Slot id) const {
  const Group& group = groups_[id];
  out.put_text({group.key.data(), group.key.size()});
  for (const Position position : {group.last, group.rows, group.landmark, group.born}) {
    out.put(position);
  }
  out.put(group.missed);
  out.put(group.coarsen_at);
  for (const Aggregate* aggregate : positional_) aggregate->save(id, out);
  out.put_size(group.panes.size());
  for (const Pane& pane : group.panes) {
    out.put(pane.start);
    out.put(pane.weight);
    for (const Aggregate* aggregate : paned_) aggregate->save(pane.slot, out);
  }
}

void Groups::load(ByteReader& in, std::size_t key_parts, Position now) {
  expired_at_ = get_position(in);
  evictions_.load(in);
  if (in.get_flag()) {
    digest_ = {get_span(in), take_slot()};
    for (Aggregate* aggregate : paned_) aggregate->load(digest_.slot, in);
  }

  std::optional<std::uint64_t> previous;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const auto hash = in.get<std::uint64_t>();
    ByteReader::require(std::exchange(previous, hash) < hash && (key_parts > 0 || hash == 0));
    const std::string_view key = in.get_text();
    require_packed(key, key_parts);
    load_group(in, add(hash, key, now));
    // The margin is for groups that fitted when they were saved, and take a little more now.
    if (memory() / 5 * 4 > room_bytes_) enforce_limits(now);
  }
}

void Groups::load_group(ByteReader& in, Slot id) {
  Group& group = groups_[id];
  for (Position* position : {&group.last, &group.rows, &group.landmark, &group.born}) {
    *position = get_position(in);
  }
  group.missed = in.get<float>();
  group.coarsen_at = in.get<std::uint32_t>();
  ByteReader::require(group.missed >= 0 && group.rows >= 0);
  for (Aggregate* aggregate : positional_) aggregate->load(id, in);

  const std::size_t panes = in.get_count();
  reshape(group, [&] { group.panes.reserve(panes); });
  while (group.panes.size() < panes) {
    const Pane pane{get_position(in), sketch::load_weight(in), take_slot()};
    ByteReader::require(group.panes.empty() || group.panes.back().start < pane.start);
    group.panes.push_back(pane);
    for (Aggregate* aggregate : paned_) aggregate->load(pane.slot, in);
  }
}

}  // namespace weir
