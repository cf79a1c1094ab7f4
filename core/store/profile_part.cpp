#include "core/store/profile_part.hpp"

namespace weir::store {

void ProfilePart::add(const Unprofiled& work, std::uint64_t seed) {
  for (const FieldTable::Known& field : work.columns) {
    const auto [entry, is_new] = panes_[work.time].try_emplace(field.id, seed);
    FieldSummary& summary = entry->second;
    if (!is_new) bytes_ -= summary.memory();
    summary.add(field.column->values, NumberColumn(field), seed);
    bytes_ += summary.memory();
  }
}

}  // namespace weir::store
