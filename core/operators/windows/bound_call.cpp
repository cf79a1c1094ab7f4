#include "core/operators/windows/bound_call.hpp"

#include <algorithm>
#include <utility>

#include "core/operators/aggregates/propagated.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/aggregates/replayed.hpp"
#include "core/sql/printer.hpp"

namespace weir {

namespace {

/// Each group's panes would end at another row, which no reply could state. Up to this many, the
/// rows themselves take no more room than panes of sketches.
constexpr Position kMostGroupRows = 16'384;

}  // namespace

BoundCall::BoundCall(const sql::Expr& call, const Setting& setting, const sql::Extension& extension,
                     bool over_estimates)
    : name_(sql::to_sql(call)) {
  Binding binding(call, setting);
  whole_ = make_aggregate(binding);

  const bool follows_rows_by_choice = whole_->traits().positional && binding.method_was_named();
  if (setting.rows > 0 && setting.keeps_rows && !follows_rows_by_choice) {
    Binding exact(
        call,
        {.confidence = setting.confidence, .seed = setting.seed, .exact = true, .windowed = true});
    const bool needs_all =
        setting.per_group && !whole_->traits().positional && setting.rows <= kMostGroupRows;
    const Position rows =
        setting.exact || needs_all ? setting.rows : std::min(setting.rows, kShortRows);
    short_ = replayed(make_aggregate(exact), rows);
    if (rows == setting.rows) whole_.reset();
  } else if (over_estimates) {
    whole_ = propagated(std::move(whole_));
  }

  for (const sql::Expr& argument :
       std::span(call.args).first(call.distinct ? call.args.size() : 1)) {
    if (!argument.is(sql::Expr::Kind::Star)) key_.push_back(sql::compile(argument, extension));
  }
  if (call.name == "top_k" && call.args.size() == 3)
    amount_ = sql::compile(call.args[2], extension);
}

std::vector<Aggregate*> BoundCall::aggregates() const {
  std::vector<Aggregate*> all{whole_.get(), short_.get()};
  std::erase(all, nullptr);
  return all;
}

void BoundCall::add(const Arguments& arguments, const Placement& by_pane,
                    const Placement& by_group) {
  if (whole_) whole_->add(arguments, whole_->traits().positional ? by_group : by_pane);
  if (short_) short_->add(arguments, by_group);
}

Arguments BoundCall::evaluate(sql::Frame& rows) const {
  if (key_.empty()) return {};
  const sql::Vector first = rows.evaluate(*key_.front());
  Arguments arguments{.values = first.values, .bounds = first.bounds};
  if (answering(0).traits().keyed) arguments.hashes = rows.hashes(key_);
  if (amount_) {
    const sql::Vector amounts = rows.evaluate(*amount_);
    arguments.amounts = amounts.values;
    if (arguments.bounds.empty()) arguments.bounds = amounts.bounds;
  }
  if (key_.size() == 1) return arguments;

  // As in SQL, a composite key with a NULL in it is not counted.
  const std::span<Value> values = rows.arena().values(rows.size());
  std::ranges::copy(first.values, values.begin());
  for (const sql::ExpressionPtr& part : std::span(key_).subspan(1)) {
    const sql::Vector other = rows.evaluate(*part);
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (other.values[row].is_null()) values[row] = {};
    }
    if (arguments.bounds.empty()) arguments.bounds = other.bounds;
  }
  arguments.values = values;
  return arguments;
}

}  // namespace weir
