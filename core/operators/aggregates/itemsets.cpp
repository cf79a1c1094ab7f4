#include "core/sketch/itemsets.hpp"

#include <string>
#include <string_view>
#include <vector>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/tally.hpp"
#include "core/record/key.hpp"

namespace weir {
namespace {

struct TopItemsets : Sketched<sketch::Itemsets> {
  static constexpr bool kWarmsUp = true;

  std::size_t k;
  std::size_t min_size;
  std::uint64_t seed;

  void add(sketch::Itemsets& state, const Input& input) const {
    const auto items =
        input.value.is(Type::List) ? input.value.items() : std::span(&input.value, 1);
    // Nothing is kept for the next basket, since no budget would count what a huge one left.
    std::string keys;
    std::vector<std::size_t> ends;
    ends.reserve(items.size());
    for (const Value item : items) {
      if (!item.is_null()) pack(keys, item);
      ends.push_back(keys.size());
    }
    std::vector<sketch::Itemsets::Item> basket;
    basket.reserve(items.size());
    for (std::size_t i = 0, begin = 0; i < items.size(); begin = ends[i++]) {
      if (items[i].is_null()) continue;
      basket.push_back(
          {hash_key(items[i], seed), std::string_view(keys).substr(begin, ends[i] - begin)});
    }
    state.add(basket, input.weight);
  }

  Cell result(const sketch::Itemsets& state, const Reading& reading) const {
    std::vector<sketch::Itemsets::Set> sets = state.top(k, min_size);
    // One pass can miss a basket for each size of set. More than that comes of merging panes.
    const double unseen = state.unseen_limit(min_size);
    const bool may_lack_some = unseen > sketch::Itemsets::kMaxSetSize &&
                               (sets.size() < k || unseen > sets.back().weight.value);
    if (state.capped()) {
      reading.answer->warn("capped",
                           "there were more sets than top_itemsets counts, so the largest and the "
                           "lightest were left out, and the bounds allow for it");
    } else if (may_lack_some) {
      reading.answer->warn(
          "saturated",
          "each pane of the window starts counting afresh, and with baskets this large or "
          "varied top_itemsets may lack sets; DECAY has no panes");
    }
    Arena& arena = reading.answer->rows.arena;
    std::vector<Value> entries;
    for (auto& set : sets) {
      set.weight.high += reading.missed;
      if (reading.decayed && set.weight.high < kForgottenWeight) continue;
      std::vector<Value> members;
      members.reserve(set.keys.size());
      for (const std::string_view key : set.keys) members.push_back(key_from(key, arena));
      std::ranges::sort(members, [](Value a, Value b) { return std::is_lt(order(a, b)); });
      entries.push_back(ranked(list_of(members, arena), set.weight, arena));
    }
    return {list_of(entries, arena)};
  }
};

}  // namespace

AggregatePtr make_itemsets(Binding& binding) {
  binding.expect(2, 3, "top_itemsets(list, 10) or top_itemsets(list, 10, min_size)");
  const std::int64_t k = binding.whole(1, "k", 1, sketch::SpaceSaving::kMaxK);
  const std::int64_t min_size =
      binding.call().args.size() < 3
          ? 1
          : binding.whole(2, "min_size", 1, sketch::Itemsets::kMaxSetSize);
  // There are too many subsets for an exact method, even when the records are few.
  const std::string method = binding.setting().decays ? "decayed" : "itemsets";
  binding.method({method});
  const std::uint64_t seed = binding.setting().seed;
  const auto shape = sketch::Itemsets::shape_for(k, min_size, seed);
  return aggregate_of(
      TopItemsets{{shape}, static_cast<std::size_t>(k), static_cast<std::size_t>(min_size), seed},
      {.method = method, .max_bytes = shape.max_bytes()});
}

}  // namespace weir
