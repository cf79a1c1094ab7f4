#include <algorithm>
#include <numeric>

#include "core/sql/functions/library.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

using Indexes = std::vector<std::uint32_t>;

Indexes all_rows(const Frame& frame) {
  Indexes indexes(frame.size());
  std::iota(indexes.begin(), indexes.end(), 0);
  return indexes;
}

/// A number is true unless it is zero, so bounds that leave zero out settle the matter.
bool in_doubt(Value value, Bounds bounds) {
  return bounds && (!value.is_number() || bounds->contains(0));
}

/// Shows `visit` the row, value and bounds of an expression in some rows of a frame, and keeps in
/// `rows` those for which it returns true. No other row is evaluated.
template <typename Visit>
void winnow(Frame& frame, const Expression& expression, Indexes& rows, Visit visit) {
  if (rows.empty()) return;
  Frame part(frame, rows);
  const Operand operand(part, expression);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (visit(rows[i], operand[i], operand.bounds_at(i))) rows[kept++] = rows[i];
  }
  rows.resize(kept);
}

/// Computes the part that every row needs in the frame itself, where the later parts, which often
/// repeat it, will find it.
void share(Frame& frame, const Expression& expression) {
  if (expression.constant() == nullptr) frame.evaluate(expression);
}

/// AND, which a false part decides, or OR, which a true one does.
template <bool Decisive>
class Connective final : public Expression {
 public:
  explicit Connective(const Site& site) : Expression(site.fingerprint()), parts_(site.args) {}

  std::span<const ExpressionPtr> conjuncts() const override {
    return Decisive ? std::span<const ExpressionPtr>() : parts_;
  }

  Vector compute(Frame& frame) const override {
    const std::span<Value> values = frame.new_values();
    std::ranges::fill(values, Value::boolean(!Decisive));
    std::span<Bounds> doubts;
    Indexes open = all_rows(frame);
    share(frame, *parts_.front());
    for (const ExpressionPtr& part : parts_) {
      winnow(frame, *part, open, [&](std::uint32_t row, Value value, Bounds bounds) {
        const Value truth = to_boolean(value);
        const bool decisive = decides(truth);
        if (decisive || (truth.is_null() && !decides(values[row]))) values[row] = truth;
        if (!in_doubt(value, bounds)) {
          if (decisive && !doubts.empty()) doubts[row].reset();
          return !decisive;
        }
        if (doubts.empty()) doubts = frame.new_bounds();
        doubts[row] = kInDoubt;
        return true;  // A later part may yet decide it for certain.
      });
    }
    return {values, doubts};
  }

 private:
  static bool decides(Value truth) { return !truth.is_null() && truth.as_boolean() == Decisive; }

  std::vector<ExpressionPtr> parts_;
};

/// What the branches that a row of a CASE may take come to.
struct Outcome {
  /// Whether a condition was true as computed; the first such branch gives the value.
  bool chosen = false;
  bool exact = true;
  /// A condition in doubt may be NULL, which bounds on a number cannot say.
  bool nullable = false;
  Interval hull{kInfinity, -kInfinity};

  void include(Value value, Bounds bounds) {
    exact = exact && !bounds;
    nullable = nullable || (bounds && !value.is_number());
    if (!bounds && value.is(Type::Boolean)) bounds = kInDoubt;
    if (!bounds && value.is_number()) bounds = Interval{value.as_double(), value.as_double()};
    const Interval range = bounds.value_or(Interval());
    hull = {std::min(hull.low, range.low), std::max(hull.high, range.high)};
  }

  Bounds bounds_of(Value value) const {
    if (exact) return {};
    const bool mixed = value.is(Type::Boolean) ? hull != kInDoubt : nullable;
    return mixed ? Interval() : settle(value, hull);
  }
};

class Case final : public Expression {
 public:
  explicit Case(const Site& site) : Expression(site.fingerprint()), parts_(site.args) {
    parts_.insert(parts_.end() - 1, sql::constant(Value::boolean(true)));  // ELSE is WHEN TRUE.
  }

  Vector compute(Frame& frame) const override {
    const std::span<Value> values = frame.new_values();
    std::vector<Outcome> outcomes(frame.size());
    Indexes open = all_rows(frame);
    share(frame, *parts_.front());
    for (std::size_t i = 0; i < parts_.size(); i += 2) {
      take_branch(frame, *parts_[i], *parts_[i + 1], open, values, outcomes);
    }
    if (std::ranges::all_of(outcomes, &Outcome::exact)) return {values};
    const std::span<Bounds> bounds = frame.new_bounds();
    for (std::size_t row = 0; row < values.size(); ++row) {
      bounds[row] = outcomes[row].bounds_of(values[row]);
    }
    return {values, bounds};
  }

 private:
  /// A row whose condition is in doubt takes this branch and stays open for the next as well.
  static void take_branch(Frame& frame, const Expression& when, const Expression& then,
                          Indexes& open, std::span<Value> values, std::span<Outcome> outcomes) {
    Indexes chosen;
    Indexes possible;
    winnow(frame, when, open, [&](std::uint32_t row, Value value, Bounds bounds) {
      const bool truth = to_boolean(value).is_true();
      const bool doubtful = in_doubt(value, bounds);
      Outcome& outcome = outcomes[row];
      outcome.exact = outcome.exact && !doubtful;
      if (truth && !std::exchange(outcome.chosen, true)) {
        chosen.push_back(row);
      } else if (truth || doubtful) {
        possible.push_back(row);
      }
      return doubtful || !truth;
    });
    winnow(frame, then, chosen, [&](std::uint32_t row, Value value, Bounds bounds) {
      values[row] = value;
      outcomes[row].include(value, bounds);
      return false;
    });
    winnow(frame, then, possible, [&](std::uint32_t row, Value value, Bounds bounds) {
      outcomes[row].include(value, bounds);
      return false;
    });
  }

  std::vector<ExpressionPtr> parts_;
};

/// The first argument that is not NULL. As a CASE it would compute each of them twice.
class Coalesce final : public Expression {
 public:
  explicit Coalesce(const Site& site) : Expression(site.fingerprint()), parts_(site.args) {}

  Vector compute(Frame& frame) const override {
    const std::span<Value> values = frame.new_values();
    std::span<Bounds> all;
    Indexes open = all_rows(frame);
    for (const ExpressionPtr& part : parts_) {
      winnow(frame, *part, open, [&](std::uint32_t row, Value value, Bounds bounds) {
        values[row] = value;
        if (bounds && all.empty()) all = frame.new_bounds();
        if (bounds && !all[row]) all[row] = is_vague(value, bounds) ? Interval() : bounds;
        return value.is_null();
      });
    }
    return {values, all};
  }

 private:
  std::vector<ExpressionPtr> parts_;
};

template <typename Made>
ExpressionPtr make(const Site& site) {
  return std::make_shared<Made>(site);
}

ExpressionPtr case_of(const Site& site) {
  std::vector<ExpressionPtr> parts(site.args.begin() + 1, site.args.end());
  for (std::size_t i = 0; i + 1 < parts.size(); i += 2) {
    parts[i] = site.call("=", {site.args[0], parts[i]});
  }
  return site.call("case", std::move(parts));
}

ExpressionPtr null_if(const Site& site) {
  return site.call("case", {site.call("=", site.args), constant({}), site.args[0]});
}

Value negation(Value value) {
  const Value truth = to_boolean(value);
  return truth.is_null() ? truth : Value::boolean(!truth.as_boolean());
}

Value is_true(Value value) { return Value::boolean(to_boolean(value).is_true()); }
Value is_false(Value value) { return Value::boolean(negation(value).is_true()); }
Value is_null(Value value) { return Value::boolean(value.is_null()); }

Bounds truth_bounds(const Doubt& doubt) { return doubt.range(0).contains(0) ? kInDoubt : Bounds(); }

Bounds certain(const Doubt&) { return {}; }

}  // namespace

Functions logic_functions() {
  return {
      {"and", 1, kAnyNumber, make<Connective<false>>},
      {"or", 1, kAnyNumber, make<Connective<true>>},
      {"not", 1, 1, scalar<negation, truth_bounds>},
      {"is true", 1, 1, scalar<is_true, truth_bounds>},
      {"is false", 1, 1, scalar<is_false, truth_bounds>},
      {"is null", 1, 1, scalar<is_null, certain>},
      {"case", 3, kAnyNumber, make<Case>},
      {"case of", 4, kAnyNumber, case_of},
      {"if", 3, 3, make<Case>},
      {"coalesce", 1, kAnyNumber, make<Coalesce>},
      {"ifnull", 2, 2, make<Coalesce>},
      {"nullif", 2, 2, null_if},
  };
}

}  // namespace weir::sql
