#include <algorithm>

#include "core/record/key.hpp"
#include "core/record/summary.hpp"
#include "core/sql/functions/compare.hpp"
#include "core/sql/functions/library.hpp"
#include "core/sql/functions/text_writer.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

Value make_list(Arena& arena, Rest values) {
  const std::span<Value> items = arena.values(values.size());
  for (std::size_t i = 0; i < items.size(); ++i) items[i] = values[i];
  return Value::list(items);
}

/// From 1, or from the end if negative.
Value element_at(List items, std::int64_t index) {
  if (index < 0) index += std::ssize(items) + 1;
  return index >= 1 && index <= std::ssize(items) ? items[index - 1] : Value();
}

/// An item of a list, or a part of anything else.
Value contains(Arena& arena, Value whole, Value part) {
  if (whole.is_null() || part.is_null()) return {};
  if (!whole.is(Type::List)) {
    return Value::boolean(text_of(whole, arena).find(text_of(part, arena)) != std::string::npos);
  }
  return Value::boolean(std::ranges::any_of(
      whole.items(), [part](Value item) { return !item.is_null() && equal(item, part); }));
}

Value cardinality(List items) { return Value::integer(std::ssize(items)); }

Value joined_items(Arena& arena, List items, std::string_view separator) {
  return join_present(arena, items, separator);
}

/// The one function that makes estimates of its own.
class Frequency final : public Expression {
 public:
  explicit Frequency(const Site& site)
      : Expression(site.fingerprint()), summary_(site.args[0]), key_(site.args[1]) {}

  Vector compute(Frame& frame) const override {
    const Operand summaries(frame, *summary_);
    const Operand keys(frame, *key_);
    const std::span<Value> values = frame.new_values();
    const std::span<Bounds> bounds = frame.new_bounds();
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (!summaries[row].is(Type::Summary) || keys[row].is_null()) continue;
      const Estimate count = summaries[row].as_summary().frequency(keys[row]);
      values[row] = canonical(finite(count.value));
      const bool sound = !summaries.bounds_at(row) && !keys.bounds_at(row);
      if (sound && count.is_exact()) continue;
      bounds[row] = settle(values[row], sound ? count.bounds() : Interval{0, kInfinity});
    }
    return {values, bounds};
  }

 private:
  ExpressionPtr summary_;
  ExpressionPtr key_;
};

ExpressionPtr frequency(const Site& site) {
  if (site.args[0]->constant() != nullptr) {
    site.refuse(0, "frequency reads a column that frequencies() made");
  }
  return std::make_shared<Frequency>(site);
}

}  // namespace

Functions list_functions() {
  return {
      {"[]", 0, kAnyNumber, scalar<make_list>},
      {"element_at", 2, 2, scalar<element_at>},
      {"contains", 2, 2, scalar<contains>},
      {"cardinality", 1, 1, scalar<cardinality>},
      {"array_to_string", 2, 2, scalar<joined_items>},
      {"frequency", 2, 2, frequency},
  };
}

}  // namespace weir::sql
