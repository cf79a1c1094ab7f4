#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "core/base/bytes.hpp"
#include "core/operators/answer.hpp"
#include "core/operators/grid.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir {

/// The number of one state of an Aggregate.
using Slot = std::uint32_t;
inline constexpr Slot kNoSlot = UINT32_MAX;

/// What a call's arguments came to: an entry for each row, or none where it has no such argument.
struct Arguments {
  /// NULL where the row is to be left out.
  std::span<const Value> values{};
  /// Of a keyed aggregate's key.
  std::span<const std::uint64_t> hashes{};
  /// The weight that `top_k` was given.
  std::span<const Value> amounts{};
  /// Of `values`, when they are estimates themselves.
  std::span<const Bounds> bounds{};

  bool has_nulls() const {
    return std::ranges::any_of(values, [](const Value& value) { return value.is_null(); });
  }
  /// Those of `count` rows from `first` on.
  Arguments slice(std::size_t first, std::size_t count) const {
    const auto cut = [&](auto all) { return all.empty() ? all : all.subspan(first, count); };
    return {cut(values), cut(hashes), cut(amounts), cut(bounds)};
  }
};

/// Where each of those rows goes.
struct Placement {
  /// `kNoSlot` for a row that is outside the window.
  std::span<const Slot> slots{};
  /// Empty unless the window decays.
  std::span<const double> weights{};
  /// Empty unless the window counts rows. Ascending within a slot.
  std::span<const Position> positions{};
  /// A promise that all go to one slot, and that there are no weights or positions.
  bool is_one_slot = false;
};

struct Cell {
  Value value{};
  Bounds bounds{};
};

/// How a state is to be turned into a cell.
struct Reading {
  sketch::Confidence confidence;
  /// Owns what the cell points at, and takes any warning.
  Answer* answer;
  /// The rows that a positional aggregate is asked about.
  Span rows{};
  /// The most records that may belong in the state and are not, because its group was evicted.
  double missed = 0;
  /// The state of the preceding window, for an aggregate that compares.
  Slot before = kNoSlot;
  /// Whether counts are weights, and so need not be whole.
  bool decayed = false;
};

/// One aggregate function with a column of its states. It knows nothing of groups or windows: those
/// decide which slot a row goes to, and which slots are merged. One thread at a time.
class Aggregate {
 public:
  struct Traits {
    std::string method;
    /// The most heap memory that one state takes, if its keys are of ordinary length.
    std::size_t max_bytes = 0;
    /// It needs `Arguments::hashes`.
    bool keyed = false;
    /// A state follows a row window by itself. So it has no panes, and is never merged.
    bool positional = false;
    /// It needs the preceding window too.
    bool compares = false;
    /// Its inputs' errors add up, so that bounds on them give bounds on it.
    bool linear = false;
    /// Several of it can each take some of the records, and be merged. `AggregateOf` sets this.
    bool divisible = false;
  };

  explicit Aggregate(Traits traits) : traits_(std::move(traits)) {}
  virtual ~Aggregate() = default;

  const Traits& traits() const { return traits_; }

  /// The same function with no slots. The two can exchange states.
  virtual std::unique_ptr<Aggregate> blank() const = 0;
  /// Adds empty states until there are that many.
  virtual void grow(std::size_t slots) = 0;
  virtual void clear(Slot slot) = 0;
  virtual void swap(Slot a, Slot b) = 0;
  /// Frees all but that many states. The others must have been cleared.
  virtual void truncate(std::size_t slots) = 0;

  virtual void add(const Arguments& arguments, const Placement& placement) = 0;
  virtual void assign(Slot slot, const Aggregate& other, Slot from) = 0;
  /// The binder sees to it that these two are asked only of methods that can do them.
  virtual void merge(Slot slot, const Aggregate& other, Slot from) = 0;
  virtual void scale(Slot slot, double factor) = 0;
  /// Lets a positional state forget the rows before `first`.
  virtual void expire(Slot slot, Position first) = 0;
  /// Gives up exactness for memory, where the method can.
  virtual void shrink() = 0;

  virtual Cell result(Slot slot, const Reading& reading) const = 0;

  /// The size of a state itself, and the heap memory of all of them. Both take constant time.
  virtual std::size_t state_bytes() const = 0;
  virtual std::size_t heap_bytes() const = 0;
  /// A hint that the state is about to be read.
  virtual void prefetch(Slot /*slot*/) const {}
  virtual void save(Slot slot, ByteWriter& out) const = 0;
  /// Throws an Error for damaged bytes.
  virtual void load(Slot slot, ByteReader& in) = 0;
  /// What the function keeps beside its states, such as a random generator.
  virtual void save_common(ByteWriter& out) const = 0;
  virtual void load_common(ByteReader& in) = 0;
  /// Takes in what another of the same function keeps there, if they are divisible.
  virtual void merge_common(const Aggregate& /*other*/) {}

 private:
  Traits traits_;
};

using AggregatePtr = std::unique_ptr<Aggregate>;

}  // namespace weir
