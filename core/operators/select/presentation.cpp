#include "core/operators/select/presentation.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/costs.hpp"
#include "core/operators/scratch.hpp"
#include "core/operators/select/lookups.hpp"
#include "core/operators/select/projector.hpp"
#include "core/operators/select/sorter.hpp"
#include "core/operators/trees.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

using sql::Expr;

/// The same SELECT, reading the question's table: its calls and keys have become that table's
/// fields.
sql::Select over_table(sql::Select select) {
  std::set<std::string> keys;
  for (const Expr& key : std::exchange(select.group_by, {})) keys.insert(sql::to_sql(key));
  if (select.window.every > Duration::zero()) keys.emplace(kTimeField);
  select.where = std::exchange(select.having, {});
  select.sample.reset();

  const auto to_field = [&](const Expr& part) -> std::optional<Expr> {
    if (part.is(Expr::Kind::Literal)) return std::nullopt;
    if (part.is(Expr::Kind::Star)) {
      throw Error(ErrorCode::Invalid, "* cannot be selected beside an aggregate or GROUP BY",
                  part.position, "name the fields to group by");
    }
    std::string text = sql::to_sql(part);
    if (is_aggregate(part) || keys.contains(text))
      return Expr::field(std::move(text), part.position);
    if (!part.is(Expr::Kind::Field)) return std::nullopt;
    throw Error(ErrorCode::Invalid,
                fmt::format("{} is neither in GROUP BY nor inside an aggregate", text),
                part.position, fmt::format("add GROUP BY {}", text));
  };
  for_each_expr(select, [&](Expr& expr) { replace_parts(expr, to_field); });
  return select;
}

}  // namespace

Answer present(const Query& query, Answer table, Instant now, const Environment& environment) {
  const sql::Select select = over_table(query.select);
  Lookups lookups(environment, {}, true);
  const sql::ExpressionPtr having =
      select.where ? sql::compile(*select.where, lookups.extension()) : nullptr;
  const Projector projector(select, lookups.extension(), {});
  Sorter sorter(select, environment.memory_bytes);

  sql::Frame groups(table.rows, {.seed = environment.seed, .now = now});
  Scratch::Claim claim(environment.scratch);
  groups.for_each_slice(Slicing(select).rows_at_once(groups), [&](sql::Frame& slice) {
    if (having && !has_memory(*select.where) && is_in_doubt(slice, *having)) {
      warn_of_doubt(table, "HAVING");
    }
    sorter.add(projector.project(having ? slice.where(*having) : slice));
    claim.resize(table.rows.memory() + slice.arena().memory() +
                 sorter.memory() * (sorter.is_streaming() ? 1 : 2));
  });

  Batch rows = sorter.take();
  table.provenance = trace_provenance(select, rows, table);
  table.rows = std::move(rows);
  table.warn_of(lookups.warnings());
  return table;
}

bool is_in_doubt(sql::Frame& rows, const sql::Expression& expression) {
  return std::ranges::any_of(rows.evaluate(expression).bounds,
                             [](const Bounds& bounds) { return bounds.has_value(); });
}

void warn_of_doubt(Answer& answer, std::string_view clause) {
  answer.warn("uncertain", fmt::format("{} was decided by estimates whose bounds allow another "
                                       "outcome, so rows may be missing or surplus",
                                       clause));
}

std::vector<Provenance> trace_provenance(const sql::Select& select, const Batch& rows,
                                         const Answer& source) {
  std::map<std::string_view, Provenance> origins;
  for (std::size_t i = 0; i < source.provenance.size(); ++i) {
    origins.emplace(source.rows.columns[i].name, source.provenance[i]);
  }
  // Of several, the least exact is the one worth naming.
  const auto rank = [](const Provenance& origin) {
    return origin.method == "exact" ? 1 : 2 * static_cast<int>(!origin.method.empty());
  };
  std::map<std::string_view, Provenance> traced = origins;
  for (const auto& item : select.items) {
    Provenance& chosen = traced[item.alias] = {};
    any_part(item.expr, [&](const Expr& part) {
      const auto found = part.is(Expr::Kind::Field) ? origins.find(part.name) : origins.end();
      if (found != origins.end() && rank(found->second) > rank(chosen)) chosen = found->second;
      return false;
    });
  }
  std::vector<Provenance> provenance;
  provenance.reserve(rows.columns.size());
  for (const Column& column : rows.columns) provenance.push_back(traced[column.name]);
  return provenance;
}

}  // namespace weir
