#include <algorithm>
#include <functional>
#include <string>

#include "core/record/key.hpp"
#include "core/sql/functions/compare.hpp"
#include "core/sql/functions/library.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

template <bool Wanted>
Value equality(Value a, Value b) {
  return a.is_null() || b.is_null() ? Value() : Value::boolean(equal(a, b) == Wanted);
}

template <typename Holds>
Value inequality(Value a, Value b) {
  if (a.is(Type::Integer) && b.is(Type::Integer)) [[likely]] {
    return Value::boolean(Holds()(a.as_integer(), b.as_integer()));
  }
  if (a.is_null() || b.is_null()) return {};
  const std::partial_ordering ordering = compare(a, b);
  if (ordering == std::partial_ordering::unordered) return {};
  return Value::boolean(Holds()(ordering > 0, ordering < 0));
}

Value is_distinct(Value a, Value b) {
  return Value::boolean(a.is_null() || b.is_null() ? a.is_null() != b.is_null() : !equal(a, b));
}

Bounds distinct_bounds(const Doubt& doubt) {
  const Interval a = doubt.range(0);
  const Interval b = doubt.range(1);
  return a.high < b.low || b.high < a.low ? Bounds() : kInDoubt;
}

Bounds equality_bounds(const Doubt& doubt) {
  return doubt.has_exact_null() ? Bounds() : distinct_bounds(doubt);
}

/// It is certain if it comes out the same at both extremes.
template <typename Holds>
Bounds inequality_bounds(const Doubt& doubt) {
  if (doubt.has_exact_null()) return {};
  const Interval a = doubt.range(0);
  const Interval b = doubt.range(1);
  return Holds()(a.low, b.high) == Holds()(a.high, b.low) ? Bounds() : kInDoubt;
}

template <typename Holds>
constexpr Function ordering(std::string_view symbol) {
  return {symbol, 2, 2, scalar<inequality<Holds>, inequality_bounds<Holds>>};
}

ExpressionPtr between(const Site& site) {
  const auto& args = site.args;
  return site.call("and",
                   {site.call(">=", {args[0], args[1]}), site.call("<=", {args[0], args[2]})});
}

/// IN over constants. It gives what `=` with each of them would, but by binary search.
class InList final : public Call {
 public:
  InList(const Site& site, std::span<const ExpressionPtr> items) : Call(site, unbounded) {
    for (const ExpressionPtr& item : items) add(arena_.copy(*item->constant()));
    std::ranges::sort(texts_);
    std::ranges::sort(numbers_, less);
    std::ranges::sort(spelled_, less);
  }

  void run(std::span<const Operand> args, std::span<Value> out, Arena&) const override {
    const Value absent = has_null_ ? Value() : Value::boolean(false);
    for (std::size_t row = 0; row < out.size(); ++row) {
      const Value value = args[0][row];
      if (!value.is_null()) out[row] = contains(value) ? Value::boolean(true) : absent;
    }
  }

 private:
  static bool less(Value a, Value b) { return order_numbers(a, b) < 0; }

  static bool has_number(const std::vector<Value>& sorted, Value value) {
    if (sorted.empty()) return false;
    const Value number = to_number(value);
    return !number.is_null() && std::ranges::binary_search(sorted, number, less);
  }

  void add(Value item) {
    has_null_ = has_null_ || item.is_null();
    if (item.is_null()) return;
    items_.push_back(item);
    if (item.is(Type::Text)) {
      texts_.push_back(item.as_text());
      if (!to_number(item).is_null()) spelled_.push_back(to_number(item));
    } else {
      (item.is_number() ? numbers_ : others_).push_back(item);
    }
  }

  bool contains(Value value) const {
    const auto matches = [value](Value item) { return equal(value, item); };
    if (!value.is_number() && !value.is(Type::Text)) return std::ranges::any_of(items_, matches);
    const bool among_texts = value.is_number()
                                 ? has_number(spelled_, value)
                                 : std::ranges::binary_search(texts_, value.as_text());
    return among_texts || has_number(numbers_, value) || std::ranges::any_of(others_, matches);
  }

  Bounds bounds(const Doubt& doubt) const override {
    const auto possible = [range = doubt.range(0)](Value item) {
      return to_number(item).is_null() || range.contains(to_number(item).as_double());
    };
    return std::ranges::any_of(items_, possible) ? kInDoubt : Bounds();
  }

  Arena arena_;
  std::vector<Value> items_;
  std::vector<std::string_view> texts_;
  std::vector<Value> numbers_;
  /// The numbers that some of the texts spell.
  std::vector<Value> spelled_;
  std::vector<Value> others_;
  bool has_null_ = false;
};

ExpressionPtr in(const Site& site) {
  const std::span<const ExpressionPtr> items = std::span(site.args).subspan(1);
  if (items.empty()) return constant(Value::boolean(false));
  if (std::ranges::all_of(items, [](const auto& item) { return item->constant() != nullptr; })) {
    // The list's fingerprint stands in for its items, so that they cost nothing per batch.
    const Value items_id = Value::integer(static_cast<std::int64_t>(site.fingerprint()));
    return std::make_shared<InList>(
        Site{site.name, {site.args[0], constant(items_id)}, site.written}, items);
  }
  std::vector<ExpressionPtr> tests;
  for (const ExpressionPtr& item : items) tests.push_back(site.call("=", {site.args[0], item}));
  return site.call("or", std::move(tests));
}

/// NULLs are passed over, as they are by min and max.
template <bool Greatest>
Value extreme(Rest values) {
  Value best;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i].is_null()) continue;
    if (best.is_null() || order(Greatest ? best : values[i], Greatest ? values[i] : best) < 0) {
      best = values[i];
    }
  }
  return best;
}

}  // namespace

Functions comparison_functions() {
  return {
      {"=", 2, 2, scalar<equality<true>, equality_bounds>},
      {"<>", 2, 2, scalar<equality<false>, equality_bounds>},
      ordering<std::less<>>("<"),
      ordering<std::less_equal<>>("<="),
      ordering<std::greater<>>(">"),
      ordering<std::greater_equal<>>(">="),
      {"is distinct from", 2, 2, scalar<is_distinct, distinct_bounds>},
      {"between", 3, 3, between},
      {"in", 1, kAnyNumber, in},
      {"greatest", 1, kAnyNumber, scalar<extreme<true>, rising>},
      {"least", 1, kAnyNumber, scalar<extreme<false>, rising>},
  };
}

}  // namespace weir::sql
