#pragma once

#include <cstddef>
#include <memory>
#include <utility>

#include "core/base/error.hpp"
#include "core/operators/aggregates/aggregate.hpp"
#include "core/operators/block_vector.hpp"

namespace weir {

/// One row, as an aggregate function sees it. Its value is never NULL.
struct Input {
  Value value;
  std::uint64_t hash;
  Value amount;
  double weight;
  Position position;
};

/// Makes an Aggregate of a function, which needs only:
///
///     State empty() const;
///     void add(State&, const Input&);
///     Cell result(const State&, const Reading&) const;
///
/// A State has `memory`, `save` and `load`, as sketches do. Where it also has `merge`, `scale` or
/// `expire_before`, those are used; the function may supply `merge` or `shrink` itself. One that
/// compares takes the preceding window's state as a second argument to `result`. One that changes
/// as it runs must have its own `save` and `load`, and `merge_common` if shards may divide it. One
/// that counts too little until it has had some rows declares `kWarmsUp`, and is never divided.
///
/// For speed it may also take many rows of weight 1 at once, NULLs included, or decline them all:
///
///     bool add_all(State&, const Arguments&, std::size_t rows);
template <typename Function>
class AggregateOf final : public Aggregate {
  using State = decltype(std::declval<const Function&>().empty());

 public:
  AggregateOf(Function function, Traits traits)
      : Aggregate(completed(std::move(traits))), function_(std::move(function)) {}

  AggregatePtr blank() const override { return std::make_unique<AggregateOf>(function_, traits()); }

  void grow(std::size_t slots) override {
    while (states_.size() < slots) states_.push_back(function_.empty());
  }

  void clear(Slot slot) override {
    change(slot, [this](State& state) { std::exchange(state, function_.empty()); });
  }

  void swap(Slot a, Slot b) override { std::swap(states_[a], states_[b]); }
  void truncate(std::size_t slots) override { states_.truncate(slots); }

  void add(const Arguments& given, const Placement& placed) override {
    // Copies, which no write to a state can be thought to change.
    const Arguments arguments = given;
    const Placement placement = placed;
    const std::span<const Slot> slots = placement.slots;
    if (placement.is_one_slot && add_all(slots.front(), arguments, slots.size())) return;
    for (std::size_t row = 0; row < slots.size();) {
      const Slot slot = slots[row];
      if (slot == kNoSlot) {
        ++row;
        continue;
      }
      change(slot, [&](State& state) {
        for (; row < slots.size() && slots[row] == slot; ++row) {
          const Input input{.value = at(arguments.values, row, Value::boolean(true)),
                            .hash = at(arguments.hashes, row, std::uint64_t{0}),
                            .amount = at(arguments.amounts, row, Value::integer(1)),
                            .weight = at(placement.weights, row, 1.0),
                            .position = at(placement.positions, row, Position{0})};
          if (!input.value.is_null()) function_.add(state, input);
        }
      });
    }
  }

  void assign(Slot slot, const Aggregate& other, Slot from) override {
    change(slot, [&](State& state) { state = state_of(other, from); });
  }

  void merge(Slot slot, const Aggregate& other, Slot from) override {
    const State& part = state_of(other, from);
    change(slot, [&](State& state) {
      if constexpr (requires { function_.merge(state, part); }) {
        function_.merge(state, part);
      } else if constexpr (requires { state.merge(part); }) {
        state.merge(part);
      } else {
        invariant(false);
      }
    });
  }

  void scale([[maybe_unused]] Slot slot, [[maybe_unused]] double factor) override {
    if constexpr (requires(State state) { state.scale(factor); }) {
      change(slot, [&](State& state) { state.scale(factor); });
    } else {
      invariant(false);
    }
  }

  void expire([[maybe_unused]] Slot slot, [[maybe_unused]] Position first) override {
    if constexpr (requires(State state) { state.expire_before(first); }) {
      if (first > 0) change(slot, [&](State& state) { state.expire_before(first); });
    }
  }

  void shrink() override {
    if constexpr (requires(State state) { function_.shrink(state); }) {
      for (Slot slot = 0; slot < states_.size(); ++slot) {
        change(slot, [this](State& state) { function_.shrink(state); });
      }
    }
  }

  Cell result(Slot slot, const Reading& reading) const override {
    if constexpr (requires { function_.result(states_[slot], reading); }) {
      return function_.result(states_[slot], reading);
    } else {
      return function_.result(states_[slot], states_[reading.before], reading);
    }
  }

  std::size_t state_bytes() const override { return sizeof(State); }
  std::size_t heap_bytes() const override { return heap_bytes_; }
  void prefetch(Slot slot) const override { states_.prefetch(slot); }
  void save(Slot slot, ByteWriter& out) const override { states_[slot].save(out); }
  void load(Slot slot, ByteReader& in) override {
    State loaded = function_.empty();
    loaded.load(in);
    change(slot, [&](State& state) { state = std::move(loaded); });
  }
  void save_common([[maybe_unused]] ByteWriter& out) const override {
    if constexpr (requires { function_.save(out); }) function_.save(out);
  }
  void load_common([[maybe_unused]] ByteReader& in) override {
    if constexpr (requires { function_.load(in); }) function_.load(in);
  }
  void merge_common([[maybe_unused]] const Aggregate& other) override {
    if constexpr (requires { function_.merge_common(function_); }) {
      function_.merge_common(static_cast<const AggregateOf&>(other).function_);
    }
  }

 private:
  static Traits completed(Traits traits) {
    constexpr bool kStatesMerge = requires(State state) { state.merge(state); } ||
                                  requires(Function it, State state) { it.merge(state, state); };
    constexpr bool kChanges = requires(Function it, ByteReader in) { it.load(in); };
    constexpr bool kChangesMerge = requires(Function it) { it.merge_common(it); };
    constexpr bool kWarmsUp = requires { Function::kWarmsUp; };
    traits.divisible = kStatesMerge && (!kChanges || kChangesMerge) && !kWarmsUp;
    return traits;
  }

  template <typename T>
  static T at(std::span<const T> entries, std::size_t row, T otherwise) {
    return entries.empty() ? otherwise : entries[row];
  }

  bool add_all([[maybe_unused]] Slot slot, [[maybe_unused]] const Arguments& arguments,
               [[maybe_unused]] std::size_t rows) {
    bool is_added = false;
    if constexpr (requires(State state) { function_.add_all(state, arguments, rows); }) {
      change(slot, [&](State& state) { is_added = function_.add_all(state, arguments, rows); });
    }
    return is_added;
  }

  static const State& state_of(const Aggregate& other, Slot slot) {
    return static_cast<const AggregateOf&>(other).states_[slot];
  }

  /// With what the allocator adds, which among many small states is much.
  static std::size_t heap_bytes_of(const State& state) {
    constexpr std::size_t kOverheadBytes = 16;
    const std::size_t bytes = state.memory();
    return bytes == 0 ? 0 : bytes + kOverheadBytes;
  }

  void change(Slot slot, auto work) {
    State& state = states_[slot];
    const std::size_t before = heap_bytes_of(state);
    work(state);
    heap_bytes_ += heap_bytes_of(state) - before;
  }

  Function function_;
  BlockVector<State> states_;
  std::size_t heap_bytes_ = 0;
};

template <typename Function>
AggregatePtr aggregate_of(Function function, Aggregate::Traits traits) {
  return std::make_unique<AggregateOf<Function>>(std::move(function), std::move(traits));
}

/// The part of a function that keeps one sketch, of a given shape, as its state.
template <typename Sketch>
struct Sketched {
  typename Sketch::Shape shape;

  Sketch empty() const { return Sketch(shape); }
};

}  // namespace weir
