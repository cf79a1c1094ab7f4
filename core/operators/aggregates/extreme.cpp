#include <string>

#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"
#include "core/sketch/footprint.hpp"

namespace weir {
namespace {

/// `min` or `max`, of values of any type.
struct Extreme {
  struct State {
    std::string packed;  // Empty until there is a value.

    Value value(Arena& arena) const {
      std::string_view bytes = packed;
      return bytes.empty() ? Value() : unpack(bytes, arena);
    }
    std::size_t memory() const { return sketch::heap_bytes(packed); }
    void save(ByteWriter& out) const { out.put_text(packed); }
    void load(ByteReader& in) {
      packed = in.get_text();
      Arena arena;
      value(arena);
    }
  };

  bool is_max;

  static State empty() { return {}; }

  void offer(State& state, Value value) const {
    Arena arena;
    if (!state.packed.empty()) {
      const std::weak_ordering standing = order(value, state.value(arena));
      if (is_max ? std::is_lteq(standing) : std::is_gteq(standing)) return;
    }
    state.packed.clear();
    pack(state.packed, value);
  }
  void add(State& state, const Input& input) const { offer(state, input.value); }
  bool add_all(State& state, const Arguments& arguments, std::size_t /*rows*/) const {
    // Rounding to a double can make two numbers equal, but never swaps them.
    const double sign = is_max ? 1 : -1;
    double best = -kInfinity;
    for (const Value& value : arguments.values) {
      if (value.is_null() || (value.is_number() && sign * value.as_double() < best)) continue;
      if (value.is_number()) best = sign * value.as_double();
      offer(state, value);
    }
    return true;
  }
  void merge(State& state, const State& other) const {
    Arena arena;
    if (!other.packed.empty()) offer(state, other.value(arena));
  }

  Cell result(const State& state, const Reading& reading) const {
    Arena& arena = reading.answer->rows.arena;
    Cell cell = unless_missed({arena.copy(state.value(arena))}, reading);
    if (cell.bounds && cell.value.is_number()) {
      (is_max ? cell.bounds->low : cell.bounds->high) = cell.value.as_double();
    }
    return cell;
  }
};

}  // namespace

AggregatePtr make_extreme(Binding& binding) {
  const bool is_max = binding.call().name == "max";
  binding.expect(1, 1, is_max ? "max(x)" : "min(x)");
  binding.forbid_decay("an extreme has no weight that could fade");
  return aggregate_of(Extreme{is_max}, {binding.method({"exact"})});
}

}  // namespace weir
