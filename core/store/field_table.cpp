#include "core/store/field_table.hpp"

#include <fmt/core.h>

#include "core/base/text.hpp"

namespace weir::store {
namespace {

/// A field's place in the list and in the index, both of which may be half empty.
constexpr std::size_t kFieldBytes = 192;

void count_values(const Column& column, FieldTable::Field& field) {
  std::uint64_t nulls = 0;
  unsigned types = 0;
  for (const Value& value : column.values) {
    nulls += value.is_null() ? 1 : 0;
    types |= 1U << static_cast<unsigned>(value.type());
  }
  field.count += column.values.size() - nulls;
  field.types |= types & ~(1U << static_cast<unsigned>(Type::Null));
}

}  // namespace

std::vector<FieldTable::Known> FieldTable::add(const Batch& batch, std::size_t budget_bytes) {
  has_records_ = has_records_ || batch.size > 0;
  std::vector<Known> known;
  known.reserve(batch.columns.size());
  for (const Column& column : batch.columns) {
    if (column.name == kTimeField || column.name == kRawField) continue;
    std::optional<FieldId> id = find(column.name);
    if (!id) id = admit(column, budget_bytes);
    if (!id) continue;
    count_values(column, fields_[*id]);
    known.push_back({*id, &column});
  }
  return known;
}

std::optional<FieldId> FieldTable::admit(const Column& column, std::size_t budget_bytes) {
  if (column.name.size() > kMaxNameBytes) return std::nullopt;
  const std::size_t bytes = kFieldBytes + 2 * column.name.size();
  full_ = full_ || fields_.size() == kMaxFields || bytes_ + bytes > budget_bytes;
  if (full_) return std::nullopt;

  // An envelope's hidden fields mostly repeat visible ones, and would use up the slots.
  const bool profiled = profile_slots_ > 0 && (!column.hidden || column.name == kPeerField);
  if (profiled && !column.hidden) --profile_slots_;
  const auto id = static_cast<FieldId>(fields_.size());
  fields_.push_back({.name = column.name, .hidden = column.hidden, .profiled = profiled});
  ids_.emplace(column.name, id);
  bytes_ += bytes;
  return id;
}

std::optional<FieldId> FieldTable::find(std::string_view name) const {
  const auto found = ids_.find(name);
  return found == ids_.end() ? std::nullopt : std::optional(found->second);
}

bool FieldTable::never_seen(std::string_view name) const {
  const bool is_tracked = name != kTimeField && name != kRawField && name.size() <= kMaxNameBytes;
  return is_tracked && !full_ && !ids_.contains(name);
}

std::optional<Warning> FieldTable::check(const std::string& name) const {
  if (!has_records_ || is_reserved_field(name) || !never_seen(name)) return std::nullopt;
  std::vector<std::string> names{std::string(kTimeField), std::string(kRawField)};
  for (const Field& field : fields_) names.push_back(field.name);
  const std::string hint = did_you_mean(name, names);
  return Warning{"unknown_field", fmt::format("no record has had the field '{}'{}{}", name,
                                              hint.empty() ? "" : "; ", hint)};
}

}  // namespace weir::store
