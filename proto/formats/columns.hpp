#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/record/batch_builder.hpp"
#include "core/record/projection.hpp"

namespace weir::proto {

/// The columns of a batch that is being decoded, and which of them something uses.
class Columns {
 public:
  using Slot = BatchBuilder::Slot;

  /// Where a field goes.
  struct Target {
    Slot slot;
    bool wanted;
  };

  /// The projection must outlive it.
  explicit Columns(const Projection& projection);

  BatchBuilder& builder() { return builder_; }
  const BatchBuilder& builder() const { return builder_; }
  Slot raw_slot() const { return raw_slot_; }

  /// A record cannot set a reserved field, so that is never wanted.
  Target target_of(std::string_view name);
  void set(Slot slot, const Value& value) { builder_.set(slot, value); }

  /// Whether any `outer.NAME` is used.
  bool wants_outer() const { return wants_outer_; }
  /// Sets `outer.NAME`, if it is used, for an envelope's field that went to that slot.
  void set_outer(Slot slot, const Value& value);

  /// The slot that `set_outer` writes to; nothing if that is not used.
  std::optional<Slot> outer_slot(Slot slot);

  /// The batch, in which `*` leaves out each `outer.NAME` that only repeats its `NAME`.
  Batch take();

 private:
  static constexpr Slot kUnknown = UINT32_MAX;
  static constexpr Slot kUnused = kUnknown - 1;

  const Projection* projection_;
  BatchBuilder builder_;
  Slot raw_slot_;
  bool wants_outer_;
  /// For each slot, that of its `outer.NAME`.
  std::vector<Slot> outer_slots_;
};

/// Finds the targets of fields that their records name. The field at each position nearly always
/// has the name that the last one there had, which saves looking it up.
class Positions {
 public:
  Columns::Target at(std::size_t position, std::string_view name, Columns& columns) {
    if (position >= targets_.size()) targets_.resize(position + 1, {columns.raw_slot(), false});
    Columns::Target& target = targets_[position];
    if (columns.builder().name(target.slot) != name) [[unlikely]] {
      target = columns.target_of(name);
    }
    return target;
  }
  /// What `at` last gave for that position.
  Columns::Target operator[](std::size_t position) const { return targets_[position]; }

 private:
  std::vector<Columns::Target> targets_;
};

/// Finds the targets of a format whose fields are the same in every record.
class FixedNames {
 public:
  struct Wanted {
    std::size_t index;
    Columns::Slot slot;
  };

  /// Those that are used. Every call must give the same names.
  template <typename Names>
  std::span<const Wanted> wanted(const Names& names, Columns& columns) {
    for (; known_ < names.size(); ++known_) {
      const Columns::Target target = columns.target_of(names[known_]);
      if (target.wanted) wanted_.push_back({known_, target.slot});
    }
    return wanted_;
  }

 private:
  std::size_t known_ = 0;
  std::vector<Wanted> wanted_;
};

}  // namespace weir::proto
