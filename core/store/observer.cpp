#include "core/store/observer.hpp"

#include <algorithm>
#include <utility>

#include "core/record/convert.hpp"
#include "core/record/key.hpp"

namespace weir::store {
namespace {

using Kind = Measure::Kind;

/// NULL if the value does not count for that kind of call.
Value as_seen_by(Kind kind, Value value) {
  switch (kind) {
    case Kind::CountIf: return to_boolean(value).is_true() ? value : Value();
    case Kind::Sum:
    case Kind::Mean:
    case Kind::Quantile:
    case Kind::Variance:
    case Kind::Deviation: return to_number(value);
    default: return value;
  }
}

}  // namespace

Observer::Observer(const Plan& plan, const sql::Extension& extension, Table& table)
    : plan_(&plan), table_(&table), observed_(plan.steps.size()) {
  const auto compile = [&](const std::optional<sql::Expr>& expr) {
    return expr ? sql::compile(*expr, extension) : nullptr;
  };
  where_ = compile(plan.question.where);
  for (const sql::Expr& key : plan.question.keys) keys_.push_back(sql::compile(key, extension));
  for (const Plan::Step& step : plan.steps) arguments_.push_back(compile(step.measure.argument));
}

sql::Frame& Observer::observe(Batch rows, std::span<const double> weights, Position start,
                              std::span<const std::size_t> steps) {
  const sql::Context context{.seed = plan_->seed, .now = instant_at(plan_->now)};
  sql::Frame& all = frames_.emplace_back(batches_.emplace_back(std::move(rows)), context);
  sql::Frame& matches = where_ ? all.where(*where_) : all;
  const std::vector<std::size_t> table_rows = rows_of(matches, start);

  for (const std::size_t step : steps) {
    observed_[step].resize(table_->rows());
    const Kind kind = plan_->steps[step].measure.kind;
    std::span<const Value> values;
    if (arguments_[step]) values = matches.evaluate(*arguments_[step]).values;
    for (std::size_t i = 0; i < matches.size(); ++i) {
      const Value value = values.empty() ? Value::boolean(true) : as_seen_by(kind, values[i]);
      if (value.is_null()) continue;
      observed_[step][table_rows[i]].push_back({value, weights[matches.rows()[i]]});
    }
  }
  return all;
}

std::vector<std::size_t> Observer::rows_of(sql::Frame& matches, Position start) {
  std::vector<std::size_t> rows(matches.size());
  if (keys_.empty()) {
    std::ranges::fill(rows, table_->row_for(start, {}));
    return rows;
  }
  std::vector<std::span<const Value>> columns;
  columns.reserve(keys_.size());
  for (const sql::ExpressionPtr& key : keys_) columns.push_back(matches.evaluate(*key).values);
  std::vector<Value> keys(keys_.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::ranges::transform(columns, keys.begin(), [i](auto column) { return column[i]; });
    rows[i] = table_->row_for(start, keys);
  }
  return rows;
}

std::span<const Observation> Observer::observations(std::size_t step, std::size_t row) {
  if (row >= observed_[step].size()) return {};
  std::vector<Observation>& found = observed_[step][row];
  if (plan_->steps[step].measure.kind == Kind::Quantile) {
    std::ranges::sort(found, [](const Observation& a, const Observation& b) {
      const double x = a.value.as_double();
      const double y = b.value.as_double();
      return x != y ? x < y : std::is_lt(order_numbers(a.value, b.value));
    });
  }
  return found;
}

}  // namespace weir::store
