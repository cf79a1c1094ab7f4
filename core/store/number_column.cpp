#include "core/store/number_column.hpp"

#include <cmath>

#include "core/record/convert.hpp"
#include "core/record/key_hashes.hpp"

namespace weir::store {

NumberColumn::NumberColumn(const FieldTable::Known& known) : field(known.id) {
  const Column& column = *known.column;
  const std::span<const Value> values = column.values;
  Total sum;  // A local can stay in registers.
  std::size_t i = 0;
  if (column.rows.empty() && !values.empty() && values.front().is_number()) {
    numbers.resize(values.size());
    for (; i < values.size() && values[i].is_number() && std::isfinite(values[i].as_double());
         ++i) {
      numbers[i] = values[i].as_double();
      sum.add(values[i], 1);
    }
    numbers.resize(i);
  }
  const std::size_t in_step = i;
  for (; i < values.size(); ++i) {
    if (values[i].is(Type::Text) && !may_spell_number(values[i].as_text())) continue;
    const Value number = to_number(values[i]);
    if (number.is_null() || !std::isfinite(number.as_double())) continue;
    while (rows.size() < in_step) rows.push_back(static_cast<std::uint32_t>(rows.size()));
    rows.push_back(static_cast<std::uint32_t>(column.row_of(i)));
    numbers.push_back(number.as_double());
    sum.add(number, 1);
  }
  total = sum;
}

}  // namespace weir::store
