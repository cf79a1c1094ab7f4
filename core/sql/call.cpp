#include "core/sql/call.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/hash.hpp"
#include "core/record/convert.hpp"
#include "core/record/packing.hpp"

namespace weir::sql {
namespace {

std::uint64_t fingerprint_of(Value value) {
  std::string bytes;
  pack(bytes, value);
  return rehash(hash_bytes("constant", 0), hash_bytes(bytes, 0));
}

class Constant final : public Expression {
 public:
  explicit Constant(Value value)
      : Expression(fingerprint_of(value)), owner_(value), value_(owner_.get()) {}

  const Value* constant() const override { return &value_; }

  Vector compute(Frame& frame) const override {
    const std::span<Value> values = frame.new_values();
    std::ranges::fill(values, frame.arena().copy(value_));
    return {values};
  }

 private:
  OwnedValue owner_;
  Value value_;
};

std::optional<double> result_at(const Doubt& doubt, double Interval::* end) {
  std::vector<Value> values(doubt.args.size());
  for (std::size_t i = 0; i < doubt.args.size(); ++i) {
    values[i] = doubt.is_exact(i) ? doubt.value(i) : Value::real(doubt.range(i).*end);
  }
  const std::vector<Operand> args(values.begin(), values.end());
  Value result;
  doubt.call.run(args, {&result, 1}, doubt.arena);
  return result.is_number() ? std::optional(result.as_double()) : std::nullopt;
}

}  // namespace

Operand::Operand(Frame& frame, const Expression& expression) {
  if (const Value* value = expression.constant()) {
    // Results may point into it, and they last as long as the frame, not the expression.
    const std::span<Value> copy = frame.arena().values(1);
    copy.front() = frame.arena().copy(*value);
    vector_ = {copy};
  } else {
    vector_ = frame.evaluate(expression);
    mask_ = SIZE_MAX;
  }
}

std::uint64_t Site::fingerprint() const {
  std::uint64_t hash = hash_bytes(name, 1);
  for (const ExpressionPtr& arg : args) hash = rehash(hash, arg->fingerprint());
  return hash;
}

std::string Site::constant_text(std::size_t index, std::string_view what) const {
  const Value* value = args[index]->constant();
  if (value == nullptr || !value->is(Type::Text)) {
    refuse(index, fmt::format("{} needs {} as text in single quotes", name, what));
  }
  return std::string(value->as_text());
}

void Site::refuse(std::size_t index, const std::string& message, std::string hint) const {
  const Expr& culprit = index < written.args.size() ? written.args[index] : written;
  throw Error(ErrorCode::Invalid, message, culprit.position, std::move(hint));
}

ExpressionPtr constant(Value value) { return std::make_shared<Constant>(value); }

bool Doubt::has_exact_null() const {
  return std::ranges::any_of(
      args, [this](const Operand& arg) { return arg[row].is_null() && !arg.bounds_at(row); });
}

Interval Doubt::range(std::size_t index) const {
  if (const Bounds bounds = args[index].bounds_at(row)) return *bounds;
  const Value number = to_number(value(index));
  return number.is_null() ? Interval() : Interval{number.as_double(), number.as_double()};
}

Interval Doubt::at_ends() const {
  const auto low = result_at(*this, &Interval::low);
  return low ? Interval{*low, result_at(*this, &Interval::high).value_or(kInfinity)} : Interval();
}

Bounds unbounded(const Doubt&) { return Interval(); }

Bounds rising(const Doubt& doubt) { return doubt.at_ends(); }

Bounds rising_in_first(const Doubt& doubt) {
  return doubt.args.size() == 1 || doubt.is_exact(1) ? doubt.at_ends() : Interval();
}

Call::Call(const Site& site, BoundsRule rule)
    : Expression(site.fingerprint()), args_(site.args), rule_(rule) {}

Vector Call::compute(Frame& frame) const {
  std::vector<Operand> args;
  args.reserve(args_.size());
  for (const ExpressionPtr& arg : args_) args.emplace_back(frame, *arg);
  const std::span<Value> values = frame.new_values();
  run(args, values, frame.arena());
  if (std::ranges::none_of(args, &Operand::has_estimates)) return {values};

  const std::span<Bounds> all = frame.new_bounds();
  for (std::size_t row = 0; row < values.size(); ++row) {
    const auto estimated = [row](const Operand& arg) { return arg.bounds_at(row).has_value(); };
    if (std::ranges::none_of(args, estimated)) continue;
    const auto vague = [row](const Operand& arg) { return is_vague(arg[row], arg.bounds_at(row)); };
    all[row] = settle(values[row], std::ranges::any_of(args, vague)
                                       ? Interval()
                                       : bounds({*this, args, row, frame.arena()}));
  }
  return {values, all};
}

Bounds settle(Value value, Bounds bounds) {
  if (!bounds) return bounds;
  if (value.is(Type::Boolean)) return kInDoubt;
  if (std::isnan(bounds->low) || std::isnan(bounds->high)) return Interval();
  if (value.is_null()) return bounds;
  if (!value.is_number()) return Interval();
  const Interval wide{std::min(bounds->low, value.as_double()),
                      std::max(bounds->high, value.as_double())};
  return wide.low == wide.high ? Bounds() : wide;
}

}  // namespace weir::sql
