#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/operators/answer.hpp"
#include "core/record/batch.hpp"
#include "core/record/batch_builder.hpp"

namespace weir::store {

/// A field's place in its stream's FieldTable. It never changes.
using FieldId = std::uint16_t;
/// For some of a table's fields, the place of each in another table.
using Renumbering = std::map<FieldId, FieldId>;

/// The fields that a stream has had, in the order they came. Once it turns a name away for lack of
/// room it takes no more, so what it knows of a field goes back to the field's first value.
class FieldTable {
 public:
  static constexpr std::size_t kMaxFields = 4096;
  static constexpr std::size_t kMaxNameBytes = 1024;
  static constexpr std::size_t kMaxProfiled = 64;

  struct Field {
    std::string name;
    bool hidden = false;
    /// Whether the panes hold a summary of it.
    bool profiled = false;
    /// Of values that are not NULL: how many, and a bit for each Type among them.
    std::uint64_t count = 0;
    unsigned types = 0;
  };
  /// A batch's column, and the field that it is.
  struct Known {
    FieldId id;
    const Column* column;
  };

  explicit FieldTable(bool profile) : profile_slots_(profile ? kMaxProfiled : 0) {}
  /// With just these, whose names differ.
  FieldTable(std::span<const Field> fields, bool is_full);

  /// Notes the batch's fields, and returns those that are in the table, which `_time` and `_raw`
  /// never are. It takes no new name once it holds `budget_bytes`.
  std::vector<Known> add(const Batch& batch, std::size_t budget_bytes);
  /// Gives out the places in the profile afresh, or takes them all back.
  void reset_profile(bool profile);
  void stop_profiling(FieldId id) { fields_[id].profiled = false; }

  std::optional<FieldId> find(std::string_view name) const;
  /// Whether it is certain that no record had the field.
  bool never_seen(std::string_view name) const;
  /// An `unknown_field` warning, with near misses, if records came and none had the field.
  std::optional<Warning> check(const std::string& name) const;

  std::span<const Field> fields() const { return fields_; }
  bool is_full() const { return full_; }
  std::size_t memory() const { return bytes_; }

  void save(ByteWriter& out) const;
  /// Into an empty table.
  void load(ByteReader& in);

 private:
  std::optional<FieldId> admit(const Column& column, std::size_t budget_bytes);
  FieldId append(Field field);
  bool take_profile_slot(std::string_view name, bool hidden);

  std::vector<Field> fields_;
  TextMap<FieldId> ids_;
  std::size_t profile_slots_;
  std::size_t bytes_ = 0;
  bool has_records_ = false;
  bool full_ = false;
};

}  // namespace weir::store
