#include "core/sketch/space_saving.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>
#include <span>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

constexpr std::int64_t kLeastCapacity = 1024;
constexpr std::int64_t kCapacityPerK = 20;

/// A sparse index makes most probes end at their first slot, where the branch is predicted.
constexpr std::size_t kSlotsPerEntry = 4;

std::size_t index_size_for(std::size_t entries) {
  return entries == 0 ? 0 : std::bit_ceil(kSlotsPerEntry * entries);
}

/// Thirty-two bits for each unit of capacity, so that few keys are let in by another's bit.
std::size_t door_words_for(std::uint32_t capacity) { return std::bit_ceil((capacity + 1) / 2); }

}  // namespace

std::size_t SpaceSaving::Shape::max_bytes(std::size_t key_bytes) const {
  const std::size_t entries = 2 * std::size_t{capacity};
  return entries * (sizeof(Entry) + 2 * key_bytes) +
         index_size_for(entries) * sizeof(std::uint32_t) +
         door_words_for(capacity) * sizeof(std::uint64_t);
}

SpaceSaving::Shape SpaceSaving::shape_for(std::int64_t k, std::uint64_t seed) {
  check_range("k", static_cast<double>(k), 1, kMaxK);
  return shape_with_capacity(std::max(kLeastCapacity, kCapacityPerK * k), seed);
}

SpaceSaving::Shape SpaceSaving::shape_with_capacity(std::int64_t capacity, std::uint64_t seed) {
  check_range("capacity", static_cast<double>(capacity), 1, 1e7);
  return {static_cast<std::uint32_t>(capacity), seed_tag(seed)};
}

std::string_view SpaceSaving::key_of(std::size_t index) const {
  const std::size_t begin = index == 0 ? 0 : entries_[index - 1].key_end;
  return {keys_.data() + begin, entries_[index].key_end - begin};
}

void SpaceSaving::rebuild_index(std::size_t entries) {
  index_.assign(index_size_for(entries), 0);
  for (std::uint32_t i = 0; i < entries_.size(); ++i) index_[slot_of(entries_[i].hash)] = i + 1;
}

void SpaceSaving::append(std::uint64_t hash, double seen, double missed, std::string_view key) {
  if (index_.size() < kSlotsPerEntry * (entries_.size() + 1)) rebuild_index(entries_.size() + 1);
  grow_within(entries_, 2 * std::size_t{shape_.capacity});
  keys_.insert(keys_.end(), key.begin(), key.end());
  entries_.push_back({hash, seen, missed, keys_.size()});
  index_[slot_of(hash)] = static_cast<std::uint32_t>(entries_.size());
}

void SpaceSaving::admit(std::uint64_t hash, double weight, std::string_view key) {
  if (entries_.size() >= 2 * std::size_t{shape_.capacity})
    evict_lightest(shape_.capacity, kInfinity);
  append(hash, weight, floor_, key);
}

std::span<const std::uint8_t> SpaceSaving::count_held(std::span<const std::uint64_t> hashes,
                                                      Strangers& strangers) {
  if (entries_.empty()) {
    std::iota(strangers.begin(), strangers.end(), std::uint8_t{0});
    return std::span(strangers).first(hashes.size());
  }
  const std::span<const std::uint32_t> index = index_;
  const std::span<Entry> entries = entries_;
  // A batch pushes the sketch out of the cache. In a loop with no branch, the misses overlap.
  std::array<std::uint32_t, kBlock> held;
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    held[i] = index[hashes[i] & (index.size() - 1)];
    __builtin_prefetch(&entries[held[i] - static_cast<std::uint32_t>(held[i] != 0)]);
  }
  if (!door_.empty()) {
    for (const std::uint64_t hash : hashes) {
      __builtin_prefetch(&door_[(hash >> 32U) & (door_.size() - 1)]);
    }
  }
  // Whether a key is held is as good as random, so nothing here branches on that.
  std::size_t held_count = 0;
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    std::uint32_t number = held[i];
    const std::uint64_t occupied = number != 0 ? 1 : 0;
    const bool collides = ((entries[number - occupied].hash ^ hashes[i]) & -occupied) != 0;
    if (collides) [[unlikely]]
      number = find(hashes[i]);
    held[held_count] = number;
    strangers[i - held_count] = static_cast<std::uint8_t>(i);
    held_count += static_cast<std::size_t>(number != 0);
  }
  for (const std::uint32_t number : std::span(held).first(held_count))
    entries[number - 1].seen += 1;
  total_ += static_cast<double>(held_count);
  return std::span(strangers).first(hashes.size() - held_count);
}

void SpaceSaving::let_in(std::uint64_t hash, std::string_view key) {
  const bool is_full = entries_.size() >= 2 * std::size_t{shape_.capacity};
  admit(hash, 1, key);
  if (is_full) renew_door();
}

// The guarantee rests on this: `capacity` times the floor, and all that entries have above the
// floor, together never pass the total. So the floor rises only if that stays true.
void SpaceSaving::renew_door() {
  const double raised = floor_ + 1;
  double claimed = raised * shape_.capacity;
  for (const Entry& entry : entries_) claimed += std::max(entry.most() - raised, 0.0);
  if (claimed > total_ || raised == floor_) {
    remove_door();
    return;
  }
  floor_ = raised;
  door_.assign(door_words_for(shape_.capacity), 0);
  turned_away_ = 0;
}

void SpaceSaving::remove_door() {
  door_ = std::vector<std::uint64_t>();
  turned_away_ = 0;
}

template <typename Predicate>
void SpaceSaving::evict_if(Predicate evicted) {
  remove_door();
  std::size_t kept = 0;
  std::size_t kept_bytes = 0;
  std::size_t key_begin = 0;
  for (Entry entry : entries_) {
    const std::span key = std::span(keys_).subspan(key_begin, entry.key_end - key_begin);
    key_begin = entry.key_end;
    if (evicted(entry)) {
      floor_ = std::max(floor_, entry.most());
      continue;
    }
    if (key.data() != keys_.data() + kept_bytes) std::ranges::copy(key, keys_.data() + kept_bytes);
    entry.key_end = kept_bytes += key.size();
    entries_[kept++] = entry;
  }
  if (kept == entries_.size()) return;
  // The index stays large enough for the sketch to fill up again.
  const std::size_t room = std::min(entries_.size(), 2 * std::size_t{shape_.capacity});
  entries_.resize(kept);
  keys_.resize(kept_bytes);
  if (keys_.capacity() > 8 * kept_bytes) keys_.shrink_to_fit();
  rebuild_index(std::max(kept, room));
}

void SpaceSaving::evict_lightest(std::size_t keep, double up_to_weight) {
  if (entries_.size() <= keep) return;
  std::vector<double> weights(entries_.size());
  std::ranges::transform(entries_, weights.begin(),
                         [](const Entry& entry) { return entry.most(); });
  const auto cut = weights.begin() + static_cast<std::ptrdiff_t>(keep);
  std::ranges::nth_element(weights, cut, std::greater{});
  const double limit = *cut;
  // Keys that tie at the limit fill what room is left, so that `top` always has some to list.
  auto ties_kept = std::count(weights.begin(), cut, limit);
  evict_if([&](const Entry& entry) {
    if (entry.most() > up_to_weight) return false;
    return entry.most() < limit || (entry.most() == limit && ties_kept-- <= 0);
  });
}

void SpaceSaving::drop_below(double weight) {
  evict_if([weight](const Entry& entry) { return entry.seen < weight; });
}

void SpaceSaving::shed(std::size_t keep, double weight) {
  remove_door();
  evict_lightest(keep, weight);
  rebuild_index((entries_.size() + 1) / 2);  // Twice as full: memory now matters more than speed.
  entries_.shrink_to_fit();
  index_.shrink_to_fit();
  keys_.shrink_to_fit();
}

// A key that one side does not hold may have weighed as much as that side's floor (Agarwal and
// others, "Mergeable Summaries", 2012).
void SpaceSaving::merge(const SpaceSaving& other) {
  require_same_shape(shape_ == other.shape_);
  remove_door();
  if (!other.is_exact()) {
    for (Entry& entry : entries_) {
      if (other.find(entry.hash) == 0) entry.missed += other.floor_;
    }
  }
  for (std::size_t i = 0; i < other.size(); ++i) {
    const Entry& theirs = other.entries_[i];
    if (const std::uint32_t number = find(theirs.hash); number != 0) {
      entries_[number - 1].seen += theirs.seen;
      entries_[number - 1].missed += theirs.missed;
    } else {
      append(theirs.hash, theirs.seen, theirs.missed + floor_, other.key_of(i));
    }
  }
  floor_ += other.floor_;
  total_ += other.total_;
  if (entries_.size() > 2 * std::size_t{shape_.capacity}) shed(shape_.capacity, kInfinity);
}

void SpaceSaving::scale(double factor) {
  remove_door();
  total_ *= factor;
  floor_ *= factor;
  for (Entry& entry : entries_) {
    entry.seen *= factor;
    entry.missed *= factor;
  }
}

SpaceSaving::Item SpaceSaving::item(std::size_t index) const {
  const Entry& entry = entries_[index];
  return {entry.hash, key_of(index), {entry.seen, entry.seen, entry.most()}};
}

std::vector<SpaceSaving::Item> SpaceSaving::top(std::size_t k) const {
  std::vector<Item> items;
  items.reserve(size());
  for (std::size_t i = 0; i < size(); ++i) items.push_back(item(i));
  const auto end = items.begin() + static_cast<std::ptrdiff_t>(std::min(k, size()));
  std::ranges::partial_sort(items, end, [](const Item& a, const Item& b) {
    return a.weight.value != b.weight.value ? a.weight.value > b.weight.value : a.key < b.key;
  });
  return {items.begin(), end};
}

Estimate SpaceSaving::estimate(std::uint64_t hash) const {
  const std::uint32_t number = find(hash);
  return number == 0 ? Estimate{0, 0, floor_} : item(number - 1).weight;
}

void SpaceSaving::save(ByteWriter& out) const {
  save_shape(out, shape_.capacity, shape_.seed);
  out.put(total_);
  out.put(floor_);
  out.put_size(size());
  for (std::size_t i = 0; i < size(); ++i) {
    out.put(entries_[i].hash);
    out.put(entries_[i].seen);
    out.put(entries_[i].missed);
    out.put_text(key_of(i));
  }
  out.put_array(door_);
  out.put_size(turned_away_);
}

void SpaceSaving::load(ByteReader& in) {
  expect_shape(in, shape_.capacity, shape_.seed);
  SpaceSaving loaded(shape_);
  loaded.total_ = load_weight(in);
  loaded.floor_ = load_weight(in);
  const std::size_t size = in.get_count();
  ByteReader::require(size <= 2 * std::size_t{shape_.capacity});
  loaded.entries_.reserve(size);
  loaded.rebuild_index(size);
  while (loaded.size() < size) {
    const auto hash = in.get<std::uint64_t>();
    const double seen = load_weight(in);
    const double missed = load_weight(in);
    ByteReader::require(loaded.find(hash) == 0);
    loaded.append(hash, seen, missed, in.get_text());
  }
  loaded.keys_.shrink_to_fit();
  loaded.door_ = in.get_array<std::uint64_t>();
  const std::uint64_t turned_away = in.get_size();
  ByteReader::require(turned_away < 2 * std::size_t{shape_.capacity});
  ByteReader::require(
      loaded.door_.empty() ||
      (loaded.door_.size() == door_words_for(shape_.capacity) && loaded.floor_ >= 1));
  loaded.turned_away_ = static_cast<std::uint32_t>(turned_away);
  *this = std::move(loaded);
}

}  // namespace weir::sketch
