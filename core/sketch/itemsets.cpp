#include "core/sketch/itemsets.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "core/base/hash.hpp"
#include "core/sketch/footprint.hpp"
#include "core/sketch/shape_check.hpp"

// Every subset of a counted set is counted too, and has been seen with at least its weight.
// Eviction keeps that true by taking the lightest sets first, and the largest among equals.

namespace weir::sketch {
namespace {

constexpr std::int64_t kMaxK = 10'000;
constexpr std::int64_t kLeastSets = 16'384;
constexpr std::int64_t kSetsPerK = 100;
constexpr std::uint32_t kMaxWork = 4096;

}  // namespace

std::size_t Itemsets::Shape::max_bytes(std::size_t key_bytes) const {
  const std::size_t sets = std::size_t{capacity} + max_work;
  const std::size_t scratch = 2 * std::size_t{max_work} * (2 * sizeof(Members) + sizeof(Counted));
  return max_table_bytes(sets, sizeof(decltype(sets_)::value_type)) +
         max_table_bytes(sets, sizeof(decltype(names_)::value_type)) + sets * key_bytes + scratch;
}

Itemsets::Shape Itemsets::shape_for(std::int64_t k, std::int64_t min_size, std::uint64_t seed) {
  check_range("k", static_cast<double>(k), 1, kMaxK);
  check_range("min_size", static_cast<double>(min_size), 1, kMaxSetSize);
  return {static_cast<std::uint32_t>(std::max(kLeastSets, kSetsPerK * k)),
          std::clamp(static_cast<std::uint32_t>(min_size) + 2, 4U, kMaxSetSize), kMaxWork,
          seed_tag(seed)};
}

std::uint64_t Itemsets::Members::id() const { return std::reduce(ids.begin(), ids.end()); }

Itemsets::Members Itemsets::Members::with(std::uint64_t member) const {
  Members larger = *this;
  larger.ids[larger.size++] = member;
  return larger;
}

void Itemsets::add(std::span<const Item> basket, double weight) {
  if (!is_weight(weight)) return;
  take_items(basket);
  has_room_for_every_subset() ? count_every_subset(weight) : count_known_subsets(weight);
}

void Itemsets::take_items(std::span<const Item> basket) {
  items_.clear();
  items_.reserve(basket.size());
  for (const Item& item : basket) items_.push_back({rehash(item.hash, 0), item.key});
  std::ranges::sort(items_, {}, &Item::hash);
  items_.erase(std::ranges::unique(items_, {}, &Item::hash).begin(), items_.end());
}

bool Itemsets::has_room_for_every_subset() const {
  double of_size = 1;
  double all = 0;
  for (std::size_t size = 1; size <= shape_.max_set_size && size <= items_.size(); ++size) {
    of_size = of_size * static_cast<double>(items_.size() - size + 1) / static_cast<double>(size);
    all += of_size;
  }
  return all <= shape_.max_work && 2 * (static_cast<double>(sets_.size()) + all) <= shape_.capacity;
}

void Itemsets::count_every_subset(double weight) {
  for (const auto& [id, key] : items_) keep_name(id, key);
  const auto count_from = [&](const auto& self, const Members& smaller, std::size_t first) -> void {
    for (std::size_t i = first; i < items_.size(); ++i) {
      const Members set = smaller.with(items_[i].hash);
      const auto [entry, is_new] =
          sets_.try_emplace(set.id(), Counted{set, 0, levels_[set.size].floor});
      entry->second.seen += weight;
      if (set.size < shape_.max_set_size) {
        self(self, set, i + 1);
      } else if (!is_new && i + 1 < items_.size()) {
        capped_ = true;  // A set that is too large may have come again too.
      }
    }
  };
  count_from(count_from, Members(), 0);
  if (items_.size() > shape_.max_set_size) skip_from(shape_.max_set_size + 1, weight);
}

void Itemsets::count_known_subsets(double weight) {
  const auto before = levels_;
  count_items(weight);

  std::size_t work = 0;
  auto subsets = static_cast<double>(items_.size());
  for (std::uint32_t size = 2; size <= items_.size(); ++size) {
    const std::size_t work_before = work;
    for (const Members& known : known_sets_) work += extensions_of(known).size();
    if (size > shape_.max_set_size || work > shape_.max_work) {
      capped_ = capped_ || work > work_before;
      skip_from(size, weight);
      break;
    }
    // A set left out has a subset that was not counted, and can weigh no more than that does.
    subsets = subsets * static_cast<double>(items_.size() - size + 1) / size;
    if (static_cast<double>(count_larger_sets(weight)) < subsets) {
      levels_[size].floor = std::max(levels_[size].floor, before[size - 1].floor + weight);
    }
  }

  for (const Counted& set : started_) sets_.emplace(set.members.id(), set);
  started_.clear();
  enforce_capacity();
}

void Itemsets::count_items(double weight) {
  known_items_.clear();
  known_sets_.clear();
  for (const auto& [id, key] : items_) {
    const Members alone = Members().with(id);
    if (const auto found = sets_.find(id); found != sets_.end()) {
      found->second.seen += weight;
      known_items_.push_back(id);
      known_sets_.push_back(alone);
    } else {
      started_.push_back({alone, weight, levels_[1].floor});
      keep_name(id, key);
    }
  }
}

std::span<const std::uint64_t> Itemsets::extensions_of(const Members& members) const {
  return {std::ranges::upper_bound(known_items_, members.all().back()), known_items_.end()};
}

std::size_t Itemsets::count_larger_sets(double weight) {
  const std::size_t started_before = started_.size();
  next_sets_.clear();
  for (const Members& known : known_sets_) {
    for (const std::uint64_t item : extensions_of(known)) {
      const Members larger = known.with(item);
      if (const auto found = sets_.find(larger.id()); found != sets_.end()) {
        found->second.seen += weight;
        next_sets_.push_back(larger);
      } else if (subsets_were_counted(larger)) {
        started_.push_back({larger, weight, levels_[larger.size].floor});
      }
    }
  }
  known_sets_.swap(next_sets_);
  return known_sets_.size() + started_.size() - started_before;
}

bool Itemsets::subsets_were_counted(const Members& members) const {
  return std::ranges::all_of(members.all(), [this, id = members.id()](std::uint64_t member) {
    return sets_.contains(id - member);
  });
}

void Itemsets::skip_from(std::uint32_t size, double weight) {
  for (; size <= kMaxSetSize; ++size) levels_[size].skipped += weight;
}

void Itemsets::keep_name(std::uint64_t id, std::string_view key) {
  if (names_.try_emplace(id, key).second) name_bytes_ += key.size();
}

template <typename Predicate>
void Itemsets::evict_if(Predicate evicted) {
  boost::unordered::erase_if(sets_, [&](const auto& entry) {
    const Counted& set = entry.second;
    if (!evicted(set)) return false;
    double& floor = levels_[set.members.size].floor;
    floor = std::max(floor, set.seen + set.missed);
    if (set.members.size == 1) {
      name_bytes_ -= names_.at(entry.first).size();
      names_.erase(entry.first);
    }
    return true;
  });
}

void Itemsets::enforce_capacity() {
  if (sets_.size() <= shape_.capacity) return;
  capped_ = true;
  const auto rank = [](const Counted& set) {
    return std::tuple(-set.seen, set.members.size, set.members.id());
  };
  std::vector<decltype(rank({}))> ranks;
  ranks.reserve(sets_.size());
  for (const auto& [id, set] : sets_) ranks.push_back(rank(set));
  const auto cut = ranks.begin() + shape_.capacity / 2;
  std::ranges::nth_element(ranks, cut);
  evict_if([&](const Counted& set) { return rank(set) >= *cut; });

  // Give back what a merge or one huge basket took.
  if (ranks.size() <= std::size_t{shape_.capacity} + shape_.max_work) return;
  sets_.rehash(0);
  names_.rehash(0);
  items_ = decltype(items_)();
  started_.shrink_to_fit();
}

void Itemsets::drop_below(double weight) {
  evict_if([weight](const Counted& set) { return set.seen < weight; });
}

void Itemsets::merge(const Itemsets& other) {
  require_same_shape(shape_ == other.shape_);
  for (auto& [id, set] : sets_) {
    if (!other.sets_.contains(id)) set.missed += other.levels_[set.members.size].floor;
  }
  for (const auto& [id, theirs] : other.sets_) {
    const Counted unseen{theirs.members, 0, levels_[theirs.members.size].floor};
    Counted& ours = sets_.try_emplace(id, unseen).first->second;
    ours.seen += theirs.seen;
    ours.missed += theirs.missed;
  }
  for (const auto& [id, key] : other.names_) keep_name(id, key);
  for (std::size_t size = 1; size <= kMaxSetSize; ++size) {
    levels_[size].floor += other.levels_[size].floor;
    levels_[size].skipped += other.levels_[size].skipped;
  }
  capped_ = capped_ || other.capped_;
  enforce_capacity();
}

void Itemsets::scale(double factor) {
  for (auto& [id, set] : sets_) set = {set.members, set.seen * factor, set.missed * factor};
  for (Level& level : levels_) level = {level.floor * factor, level.skipped * factor};
}

std::vector<Itemsets::Set> Itemsets::top(std::size_t k, std::size_t min_size) const {
  std::vector<Set> listed;
  for (const auto& [id, set] : sets_) {
    if (set.members.size < min_size) continue;
    std::vector<std::string_view> keys;
    keys.reserve(set.members.size);
    for (const std::uint64_t member : set.members.all()) keys.emplace_back(names_.at(member));
    std::ranges::sort(keys);
    const double most = set.seen + set.missed + levels_[set.members.size].skipped;
    listed.push_back({std::move(keys), {set.seen, set.seen, most}});
  }
  const auto end = listed.begin() + static_cast<std::ptrdiff_t>(std::min(k, listed.size()));
  std::ranges::partial_sort(listed, end, [](const Set& a, const Set& b) {
    return a.weight.value != b.weight.value ? a.weight.value > b.weight.value : a.keys < b.keys;
  });
  listed.erase(end, listed.end());
  return listed;
}

double Itemsets::unseen_limit(std::size_t min_size) const {
  return std::ranges::max(std::span(levels_).subspan(min_size), {}, &Level::floor).floor;
}

std::size_t Itemsets::memory() const {
  return heap_bytes(sets_) + heap_bytes(names_) + name_bytes_ + heap_bytes(items_) +
         heap_bytes(known_items_) + heap_bytes(known_sets_) + heap_bytes(next_sets_) +
         heap_bytes(started_);
}

void Itemsets::save(ByteWriter& out) const {
  save_shape(out, shape_.capacity, shape_.max_set_size, shape_.max_work, shape_.seed);
  out.put_flag(capped_);
  for (const Level& level : levels_) {
    out.put(level.floor);
    out.put(level.skipped);
  }
  out.put_size(sets_.size());
  for (const std::uint64_t id : sorted_keys(sets_)) {
    const Counted& set = sets_.at(id);
    out.put_size(set.members.size);
    for (const std::uint64_t member : set.members.all()) out.put(member);
    out.put(set.seen);
    out.put(set.missed);
    if (set.members.size == 1) out.put_text(names_.at(id));
  }
}

void Itemsets::load(ByteReader& in) {
  expect_shape(in, shape_.capacity, shape_.max_set_size, shape_.max_work, shape_.seed);
  Itemsets loaded(shape_);
  loaded.capped_ = in.get_flag();
  for (Level& level : loaded.levels_) level = {load_weight(in), load_weight(in)};
  const std::size_t sets = in.get_count();
  ByteReader::require(sets <= shape_.capacity);
  while (loaded.size() < sets) {
    const std::size_t size = in.get_count();
    ByteReader::require(size > 0 && size <= shape_.max_set_size);
    Members members;
    while (members.size < size) members = members.with(in.get<std::uint64_t>());
    ByteReader::require(std::ranges::is_sorted(members.all()));
    const Counted set{members, load_weight(in), load_weight(in)};
    ByteReader::require(loaded.sets_.emplace(members.id(), set).second);
    if (size == 1) loaded.keep_name(members.id(), in.get_text());
  }
  for (const auto& [id, set] : loaded.sets_) {
    for (const std::uint64_t member : set.members.all()) {
      ByteReader::require(loaded.names_.contains(member) &&
                          loaded.sets_.at(member).seen >= set.seen);
    }
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
