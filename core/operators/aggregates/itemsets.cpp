#include "core/sketch/itemsets.hpp"

#include <string>
#include <vector>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/tally.hpp"
#include "core/record/key.hpp"

namespace weir {
namespace {

struct TopItemsets : Sketched<sketch::Itemsets> {
  std::size_t k;
  std::size_t min_size;
  std::uint64_t seed;
  // For the basket in hand; kept only to reuse their memory.
  std::vector<std::string> keys{};
  std::vector<sketch::Itemsets::Item> basket{};

  void add(sketch::Itemsets& state, const Input& input) {
    const auto items =
        input.value.is(Type::List) ? input.value.items() : std::span(&input.value, 1);
    if (keys.size() < items.size()) keys.resize(items.size());
    basket.clear();
    for (const Value item : items) {
      if (item.is_null()) continue;
      std::string& key = keys[basket.size()];
      key.clear();
      pack(key, item);
      basket.push_back({hash_key(item, seed), key});
    }
    state.add(basket, input.weight);
  }

  Cell result(const sketch::Itemsets& state, const Reading& reading) const {
    if (state.capped()) {
      reading.answer->warn("capped",
                           "there were more sets than top_itemsets counts, so the largest and the "
                           "lightest were left out, and the bounds allow for it");
    }
    Arena& arena = reading.answer->rows.arena;
    std::vector<Value> entries;
    for (auto& set : state.top(k, min_size)) {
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
