#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include <boost/container/small_vector.hpp>
#include <boost/container/string.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "core/operators/aggregates/aggregate.hpp"
#include "core/operators/block_vector.hpp"
#include "core/operators/windows/eviction_log.hpp"
#include "core/operators/windows/layout.hpp"

namespace weir {

struct GroupLimits {
  std::size_t groups = SIZE_MAX;
  std::size_t bytes = SIZE_MAX;
  /// Whether even the last pane of the last group goes, if it is far too large.
  bool evicts_all = false;
};

/// Decides which states exist: a slot of each paned aggregate for every pane of every group, and
/// a slot of each positional one for every group. A group is known by its keys' 64-bit hash.
class Groups {
 public:
  struct Pane {
    Position start;
    /// Its records, or their decayed weight.
    double weight;
    Slot slot;
  };

  struct Group {
    /// Packed, one key after another. Smaller than a std::string, and holds more in itself.
    boost::container::string key{};
    /// Oldest first.
    boost::container::small_vector<Pane, 1> panes{};
    /// Of its newest record that passed WHERE.
    Position last = kBeginning;
    /// Its records before WHERE; counted only on its own axis.
    Position rows = 0;
    /// Under decay, the position at which a record weighs one.
    Position landmark = 0;
    /// Before the position `born` it may have had this much, and lost it to eviction.
    Position born = 0;
    float missed = 0;
    std::uint32_t coarsen_at = 0;

    /// Those that start within `span`.
    std::span<const Pane> panes_in(Span span) const;
  };

  /// The merge of a span of sealed panes, so that reading an ungrouped window again costs little.
  struct Digest {
    Span span{kBeginning, kBeginning};
    Slot slot = kNoSlot;
  };

  /// The aggregates must outlive it.
  Groups(const Layout& layout, const std::vector<Aggregate*>& aggregates);
  /// Call it before the first group.
  void limit(GroupLimits limits);

  const Layout& layout() const { return layout_; }
  std::size_t size() const { return index_.size(); }
  Group& operator[](Slot id) { return groups_[id]; }
  void for_each(auto visit) const {
    for (const auto& [hash, id] : index_) visit(id, groups_[id]);
  }

  // Throughout, `now` is the newest position on the layout's axis.

  /// `key()` packs the keys, and is called only for a new group.
  Slot find_or_add(std::uint64_t hash, Position now, auto key) {
    const auto found = index_.find(hash);
    return found != index_.end() ? found->second : add(hash, key(), now);
  }
  /// Adds `weight` to the group's pane that starts there, which is made if need be.
  Slot place(Slot id, Position start, double weight) {
    auto& panes = groups_[id].panes;
    Pane& pane = !panes.empty() && panes.back().start == start ? panes.back() : pane_at(id, start);
    pane.weight += weight;
    return pane.slot;
  }
  /// Moves the group's landmark to its newest record, if weights would grow too large otherwise.
  void rebase(Slot id);

  /// Whether several can each take some of the records, in any order, for one to absorb.
  bool is_divisible() const;

  // The next six may free or renumber the groups and slots given out before.

  /// Call after each batch.
  void settle(Position now);
  /// Adds what `part` holds, which is of the same shape, has never evicted, and may have a longer
  /// window. Under decay, the part can then only be cleared.
  void absorb(Groups& part, Position now);
  void clear();
  /// Frees the panes and groups that have left the window.
  void expire(Position now);
  /// Evicts the lightest groups until they fit the limits, and of the last one its oldest panes.
  void enforce_limits(Position now);
  /// From now on it has no more than this, nor than its own limit.
  void confine(std::size_t bytes, Position now);
  bool is_over_budget() const { return memory() > room_bytes_; }
  std::size_t room() const { return room_bytes_; }

  /// The newest position on the group's axis.
  Position newest(const Group& group, Position now) const {
    return layout_.axis() == Axis::GroupRows ? group.rows - 1 : now;
  }
  /// What decay has made of a weight of one at the group's landmark.
  double fade(const Group& group, Position now) const;
  /// The most weight that the group lacks from position `from` on.
  double missed(const Group& group, Position from, Position now) const;
  /// The most weight that a group which it does not hold can have had.
  double most_missed_by_any() const { return evictions_.most_missed_by_any(); }
  /// Whether anything from that position on has been evicted, or is about to be.
  bool has_overflowed(Position from) const {
    return evictions_.any_since(from) || size() > limits_.groups;
  }

  /// What stands for the one group of an ungrouped query while there is none.
  Group vacancy() const;

  /// Its slot belongs to no group.
  Digest& digest();
  /// The pane that starts there is about to change.
  void outdate_digest(Position start) {
    if (start < digest_.span.to) digest_.span = Digest{}.span;
  }

  std::size_t memory() const;
  /// The most that one group takes with so many panes.
  std::size_t group_bytes(std::int64_t panes) const;

  void save(ByteWriter& out) const;
  /// Into new groups, each of whose keys has so many parts. It evicts what there is no room for.
  void load(ByteReader& in, std::size_t key_parts, Position now);

 private:
  static float at_least(double x);
  static std::size_t heap_bytes_of(const Group& group);
  /// For work that may change the memory that a group owns.
  void reshape(Group& group, auto work) {
    heap_bytes_ -= heap_bytes_of(group);
    work();
    heap_bytes_ += heap_bytes_of(group);
  }

  Slot add(std::uint64_t hash, std::string_view key, Position now);
  Pane& pane_at(Slot id, Position start);
  void absorb_group(std::uint64_t hash, Groups& part, const Group& theirs, Position now);
  void coarsen(Group& group, Position now);
  void expire(Slot id, Position now);
  double weight(const Group& group, Position now) const;
  void evict(std::size_t count, Position now);
  void evict_oldest_panes(Position now);
  void remove(Slot id);
  Slot take_slot();
  void free_slot(Slot slot);
  /// Gives back the room of free groups and slots, once there are many.
  void close_up();
  void close_up_slots();
  void close_up_groups();
  void save_group(ByteWriter& out, Slot id) const;
  void load_group(ByteReader& in, Slot id);

  Layout layout_;
  GroupLimits limits_;
  std::size_t room_bytes_ = SIZE_MAX;
  std::vector<Aggregate*> paned_;
  std::vector<Aggregate*> positional_;

  boost::unordered_flat_map<std::uint64_t, Slot> index_;
  BlockVector<Group> groups_;
  std::vector<Slot> free_groups_;
  std::vector<Slot> free_slots_;
  Slot slots_ = 0;
  std::size_t heap_bytes_ = 0;  // Of long keys, and of lists of panes.
  Digest digest_;
  std::vector<Slot> to_coarsen_;
  Position expired_at_ = kBeginning;
  EvictionLog evictions_;
};

}  // namespace weir
