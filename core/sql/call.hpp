#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/sql/expression.hpp"
#include "core/sql/frame.hpp"

namespace weir::sql {

/// An argument's value in each row. A constant is held once rather than copied for every row.
class Operand {
 public:
  Operand(Frame& frame, const Expression& expression);
  /// A constant, which must outlive it.
  explicit Operand(const Value& value) : vector_{{&value, 1}} {}

  Value operator[](std::size_t row) const { return vector_.values[row & mask_]; }
  Bounds bounds_at(std::size_t row) const { return vector_.bounds_at(row); }
  bool has_estimates() const { return !vector_.bounds.empty(); }

 private:
  Vector vector_;
  std::size_t mask_ = 0;
};

/// A call that is being compiled.
struct Site {
  std::string_view name;
  std::vector<ExpressionPtr> args;
  /// As it was written, for errors; operators that stand for others share their author's.
  const Expr& written;

  std::uint64_t fingerprint() const;
  /// Compiles a call of a built-in function or operator on this one's behalf.
  ExpressionPtr call(std::string_view function, std::vector<ExpressionPtr> arguments) const;
  /// The text of an argument that has to be a constant.
  std::string constant_text(std::size_t index, std::string_view what) const;
  /// Throws `Invalid` at that argument.
  [[noreturn]] void refuse(std::size_t index, const std::string& message,
                           std::string hint = {}) const;
};

ExpressionPtr constant(Value value);

/// The bounds of a condition that may be either true or false.
inline constexpr Interval kInDoubt{0, 1};

/// Whether an estimate may be something other than a number, as a ratio is NULL if its divisor is
/// zero. Whatever is computed from one is unbounded.
inline bool is_vague(Value value, Bounds bounds) {
  return bounds && (!value.is_number() || *bounds == Interval());
}

class Call;

/// One row in which some argument of a call is an estimate, and none is vague.
struct Doubt {
  const Call& call;
  std::span<const Operand> args;
  std::size_t row;
  Arena& arena;

  Value value(std::size_t index) const { return args[index][row]; }
  bool is_exact(std::size_t index) const { return !args[index].bounds_at(row); }
  bool has_exact_null() const;
  /// The numbers that an argument may be; unbounded if it is not a number.
  Interval range(std::size_t index) const;
  /// The call's results with every estimate at its low end, and with every one at its high end.
  Interval at_ends() const;
};

/// How bounds pass through a call; nothing means that its result is exact after all.
using BoundsRule = Bounds (*)(const Doubt&);

Bounds unbounded(const Doubt& doubt);
/// For a function that never falls when an argument rises.
Bounds rising(const Doubt& doubt);
/// For one that does so in its first argument, provided that the others are exact.
Bounds rising_in_first(const Doubt& doubt);

/// A function of its arguments, each of which is computed for every row.
class Call : public Expression {
 public:
  Call(const Site& site, BoundsRule rule);

  Vector compute(Frame& frame) const final;
  virtual void run(std::span<const Operand> args, std::span<Value> out, Arena& arena) const = 0;

 protected:
  virtual Bounds bounds(const Doubt& doubt) const { return rule_(doubt); }

 private:
  std::vector<ExpressionPtr> args_;
  BoundsRule rule_;
};

/// Bounds as a Vector holds them: widened to include the value, [0, 1] for a condition, and
/// nothing if they leave no room for error.
Bounds settle(Value value, Bounds bounds);

}  // namespace weir::sql
