#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/tally.hpp"

namespace weir {
namespace {

struct Gain {
  std::string_view key;
  Estimate count;
  Estimate before;

  /// The least it can be, so that a key is not called new merely because it had been evicted.
  double certain() const { return count.low - before.high; }
};

/// An entry has further members only where its counts are not exact.
Value entry_of(const Gain& gain, Arena& arena) {
  const Value entry = object_of({{"value", key_from(gain.key, arena)},
                                 {"count", number(gain.count.value)},
                                 {"before", number(gain.before.value)},
                                 {"low", number(gain.count.low)},
                                 {"high", number(gain.count.high)},
                                 {"before_low", number(gain.before.low)},
                                 {"before_high", number(gain.before.high)}},
                                arena);
  const bool exact = gain.count.is_exact() && gain.before.is_exact();
  return exact ? Value::object(entry.items().first(6)) : entry;
}

Cell largest_gains(const sketch::SpaceSaving& now, auto weight_before, std::size_t k,
                   const Reading& reading) {
  std::vector<Gain> gains;
  for (std::size_t i = 0; i < now.size(); ++i) {
    const auto item = now.item(i);
    Gain gain{item.key, item.weight, weight_before(item)};
    gain.count.high += reading.missed;
    gain.before.high += reading.missed;
    const bool forgotten = reading.decayed && gain.count.high < kForgottenWeight;
    if (gain.count.value > gain.before.value && !forgotten) gains.push_back(gain);
  }
  const auto last = gains.begin() + static_cast<std::ptrdiff_t>(std::min(k, gains.size()));
  std::ranges::partial_sort(gains, last, {},
                            [](const Gain& gain) { return std::tuple(-gain.certain(), gain.key); });
  gains.erase(last, gains.end());

  Arena& arena = reading.answer->rows.arena;
  std::vector<Value> entries;
  entries.reserve(gains.size());
  for (const Gain& gain : gains) entries.push_back(entry_of(gain, arena));
  return {list_of(entries, arena)};
}

struct WindowTrend : Sketched<sketch::SpaceSaving> {
  std::size_t k;
  KeyPacker packer{};

  void add(sketch::SpaceSaving& state, const Input& input) { packer.add(state, input, 1); }
  Cell result(const sketch::SpaceSaving& now, const sketch::SpaceSaving& before,
              const Reading& reading) const {
    return largest_gains(
        now, [&](const auto& item) { return before.estimate(item.hash); }, k, reading);
  }
};

/// Counts each key twice, the second time with half the rate of decay. The difference is a window
/// of the same total weight that lies further back, and stands for the preceding one.
struct DecayedTrend {
  struct State {
    sketch::SpaceSaving fast;
    sketch::SpaceSaving slow;

    void merge(const State& other) {
      fast.merge(other.fast);
      slow.merge(other.slow);
    }
    void scale(double factor) {
      fast.scale(factor);
      slow.scale(std::sqrt(factor));
    }
    std::size_t memory() const { return fast.memory() + slow.memory(); }
    void save(ByteWriter& out) const {
      fast.save(out);
      slow.save(out);
    }
    void load(ByteReader& in) {
      fast.load(in);
      slow.load(in);
    }
  };

  sketch::SpaceSaving::Shape shape;
  std::size_t k;
  KeyPacker packer{};

  State empty() const { return {sketch::SpaceSaving(shape), sketch::SpaceSaving(shape)}; }
  void add(State& state, const Input& input) {
    packer.add(state.fast, input, input.weight);
    state.slow.add(input.hash, std::sqrt(input.weight), std::string_view(""));
  }
  Cell result(const State& state, const Reading& reading) const {
    const auto before = [&](const auto& item) {
      const Estimate both = state.slow.estimate(item.hash);
      const auto less = [](double a, double b) { return std::max(a - b, 0.0); };
      return Estimate{less(both.value, item.weight.value), less(both.low, item.weight.high),
                      less(both.high, item.weight.low)};
    };
    return largest_gains(state.fast, before, k, reading);
  }
};

}  // namespace

AggregatePtr make_trending(Binding& binding) {
  binding.expect(2, 2, "trending(x, 10)");
  if (!binding.setting().windowed) {
    binding.refuse("trending compares a window with the one before it, and this query has none",
                   "add a window such as LAST 10 MINUTES, or use top_k");
  }
  const auto [method, k, shape] = bind_ranking(binding);
  const std::size_t bytes = method == "exact" ? 0 : shape.max_bytes();
  if (binding.setting().decays) {
    return aggregate_of(DecayedTrend{shape, k},
                        {.method = method, .max_bytes = 2 * bytes, .keyed = true});
  }
  return aggregate_of(WindowTrend{{shape}, k},
                      {.method = method, .max_bytes = bytes, .keyed = true, .compares = true});
}

}  // namespace weir
