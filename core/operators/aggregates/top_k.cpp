#include <cmath>
#include <vector>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/tally.hpp"
#include "core/record/convert.hpp"

namespace weir {
namespace {

struct TopK : Sketched<sketch::SpaceSaving> {
  std::size_t k;
  bool weighted;
  bool saw_negative = false;
  KeyPacker packer{};

  void save(ByteWriter& out) const { out.put_flag(saw_negative); }
  void load(ByteReader& in) { saw_negative = in.get_flag(); }
  void merge_common(const TopK& other) { saw_negative = saw_negative || other.saw_negative; }

  void add(sketch::SpaceSaving& state, const Input& input) {
    const Value given = to_number(input.amount);
    if (given.is_null() || !std::isfinite(given.as_double())) return;
    const double amount = given.as_double();
    saw_negative = saw_negative || amount < 0;
    packer.add(state, input, amount * input.weight);
  }

  bool add_all(sketch::SpaceSaving& state, const Arguments& arguments, std::size_t /*rows*/) {
    if (weighted || arguments.has_nulls()) return false;
    state.add_each(
        arguments.hashes, [](std::size_t) {},
        [&](std::size_t row) { return packer.packed(arguments.values[row]); });
    return true;
  }

  Cell result(const sketch::SpaceSaving& state, const Reading& reading) const {
    if (saw_negative) {
      reading.answer->warn("ignored", "top_k has left out records whose weight is negative");
    }
    Arena& arena = reading.answer->rows.arena;
    std::vector<Value> entries;
    for (auto item : state.top(k)) {
      item.weight.high += weighted && reading.missed > 0 ? kInfinity : reading.missed;
      if (reading.decayed && !weighted && item.weight.high < kForgottenWeight) continue;
      entries.push_back(ranked(key_from(item.key, arena), item.weight, arena));
    }
    return {list_of(entries, arena)};
  }
};

}  // namespace

AggregatePtr make_top_k(Binding& binding) {
  binding.expect(2, 3, "top_k(x, 10) or top_k(x, 10, weight)");
  const auto [method, k, shape] = bind_ranking(binding);
  const bool weighted = binding.call().args.size() == 3;
  return aggregate_of(
      TopK{{shape}, k, weighted},
      {.method = method, .max_bytes = method == "exact" ? 0 : shape.max_bytes(), .keyed = true});
}

}  // namespace weir
