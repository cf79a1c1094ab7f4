#include "core/store/field_table.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/operators/unknown_field.hpp"

namespace weir::store {
namespace {

/// A type's number is saved, in `Field::types` and in packed values, so it must never change.
constexpr std::array kTypesByCode = {Type::Null, Type::Boolean, Type::Integer,
                                     Type::Real, Type::Text,    Type::List,
                                     Type::Time, Type::Object,  Type::Summary};
static_assert(std::ranges::is_sorted(kTypesByCode) &&
              static_cast<std::size_t>(kTypesByCode.back()) == kTypesByCode.size() - 1);

/// A field's place in the list and in the index, both of which may be half empty.
std::size_t bytes_for(std::string_view name) { return 192 + 2 * name.size(); }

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

FieldTable::FieldTable(std::span<const Field> fields, bool is_full)
    : profile_slots_(0), full_(is_full) {
  for (const Field& field : fields) append(field);
}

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
  full_ = full_ || fields_.size() == kMaxFields || bytes_ + bytes_for(column.name) > budget_bytes;
  if (full_) return std::nullopt;
  return append({column.name, column.hidden, take_profile_slot(column.name, column.hidden)});
}

FieldId FieldTable::append(Field field) {
  const auto id = static_cast<FieldId>(fields_.size());
  bytes_ += bytes_for(field.name);
  ids_.emplace(field.name, id);
  fields_.push_back(std::move(field));
  return id;
}

bool FieldTable::take_profile_slot(std::string_view name, bool hidden) {
  // An envelope's hidden fields mostly repeat visible ones, and would use up the slots.
  if (profile_slots_ == 0 || (hidden && name != kPeerField)) return false;
  if (!hidden) --profile_slots_;
  return true;
}

void FieldTable::reset_profile(bool profile) {
  profile_slots_ = profile ? kMaxProfiled : 0;
  for (Field& field : fields_) field.profiled = take_profile_slot(field.name, field.hidden);
}

void FieldTable::save(ByteWriter& out) const {
  out.put_size(profile_slots_);
  out.put_flag(has_records_);
  out.put_flag(full_);
  out.put_size(fields_.size());
  for (const Field& field : fields_) {
    out.put_text(field.name);
    out.put_flag(field.hidden);
    out.put_flag(field.profiled);
    out.put_size(field.count);
    out.put_size(field.types);
  }
}

void FieldTable::load(ByteReader& in) {
  profile_slots_ = in.get_size();
  has_records_ = in.get_flag();
  full_ = in.get_flag();
  const std::size_t size = in.get_count();
  ByteReader::require(profile_slots_ <= kMaxProfiled && size <= kMaxFields);
  while (fields_.size() < size) {
    Field field{std::string(in.get_text()), in.get_flag(), in.get_flag(), in.get_size()};
    const std::uint64_t types = in.get_size();
    ByteReader::require(field.name.size() <= kMaxNameBytes && !ids_.contains(field.name) &&
                        types >> kTypesByCode.size() == 0);
    field.types = static_cast<unsigned>(types);
    append(std::move(field));
  }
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
  return unknown_field("no record has had the", name, names);
}

}  // namespace weir::store
