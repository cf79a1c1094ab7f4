#include "proto/formats/columns.hpp"

#include <string>

namespace weir::proto {
namespace {

constexpr std::string_view kOuterPrefix = "outer.";

/// An envelope may give such a name itself, and it is then its own.
std::string outer_name(std::string_view name) {
  return std::string(name.starts_with(kOuterPrefix) ? "" : kOuterPrefix).append(name);
}

bool names_outer_field(const Projection& projection) {
  const auto first = projection.fields.lower_bound(kOuterPrefix);
  return first != projection.fields.end() && first->starts_with(kOuterPrefix);
}

/// Text that an inner record has set lies elsewhere, even if it reads the same.
bool is_same_field(Value a, Value b) {
  if (a.type() != b.type()) return false;
  switch (a.type()) {
    case Type::Text: return a.as_text().begin() == b.as_text().begin();
    case Type::List: return a.items().data() == b.items().data();
    case Type::Real: return a.as_real() == b.as_real();
    default: return a.as_integer() == b.as_integer();
  }
}

bool repeats(const Column& outer, const Column& column) {
  const bool is_in_step = outer.rows == column.rows && outer.values.size() == column.values.size();
  for (std::size_t i = 0; i < outer.values.size(); ++i) {
    const Value inner = is_in_step ? column.values[i] : column.at(outer.row_of(i));
    if (!is_same_field(outer.values[i], inner)) return false;
  }
  return true;
}

}  // namespace

Columns::Columns(const Projection& projection)
    : projection_(&projection),
      raw_slot_(builder_.slot(kRawField)),
      wants_outer_(projection.everything || names_outer_field(projection)) {}

Columns::Target Columns::target_of(std::string_view name) {
  if (is_reserved_field(name)) return {raw_slot_, false};
  return {builder_.slot(name),
          projection_->wants(name) || (wants_outer_ && projection_->wants(outer_name(name)))};
}

void Columns::set_outer(Slot slot, const Value& value) {
  if (const auto outer = outer_slot(slot)) builder_.set(*outer, value);
}

std::optional<Columns::Slot> Columns::outer_slot(Slot slot) {
  if (slot >= outer_slots_.size()) outer_slots_.resize(builder_.slots(), kUnknown);
  Slot& outer = outer_slots_[slot];
  if (outer == kUnknown) {
    const std::string name = outer_name(builder_.name(slot));
    outer = projection_->wants(name) ? builder_.slot(name) : kUnused;
  }
  return outer == kUnused ? std::nullopt : std::optional(outer);
}

Batch Columns::take() {
  Batch batch = builder_.take();
  for (Slot slot = 0; slot < outer_slots_.size(); ++slot) {
    if (outer_slots_[slot] >= kUnused || outer_slots_[slot] == slot) continue;
    Column& outer = batch.columns[outer_slots_[slot]];
    outer.hidden = repeats(outer, batch.columns[slot]);
  }
  return batch;
}

}  // namespace weir::proto
