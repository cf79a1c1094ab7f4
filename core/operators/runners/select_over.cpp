#include "core/operators/runners/select_over.hpp"

#include <algorithm>
#include <utility>

#include "core/base/error.hpp"
#include "core/operators/runners/one_off.hpp"
#include "core/operators/select/presentation.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/unknown_field.hpp"

namespace weir {
namespace {

bool has_bounds(const Batch& rows) {
  return std::ranges::any_of(rows.columns, [](const Column& c) { return !c.bounds.empty(); });
}

void require_times(const sql::Window& window, const Batch& rows) {
  if (axis_of(window) != Axis::Time || rows.size == 0) return;
  const Column* times = rows.find(kTimeField);
  const auto is_time = [](Value value) { return value.is(Type::Time); };
  if (times == nullptr || times->values.size() < rows.size ||
      !std::ranges::all_of(times->values, is_time)) {
    throw Error(ErrorCode::Invalid, "these rows have no _time, so they cannot be put in a window",
                window.position, "put the window on the inner query");
  }
}

void warn_of_unknown_fields(const Query& query, Answer& source) {
  if (source.rows.size == 0) return;
  std::vector<std::string> names;
  names.reserve(source.rows.columns.size());
  for (const Column& column : source.rows.columns) names.push_back(column.name);
  for (const std::string& field : fields_of(query.select).fields) {
    if (std::ranges::count(names, field) > 0) continue;
    source.warn_of({unknown_field("no row has a", field, names)});
  }
}

void warn_if_in_doubt(const Query& query, sql::Frame& rows, Answer& source,
                      const Environment& environment) {
  Lookups lookups(environment, {}, true);
  const auto doubtful = [&](const sql::Expr& expr) {
    return is_in_doubt(rows, *sql::compile(expr, lookups.extension()));
  };
  const sql::Select& select = query.select;
  if (select.where && doubtful(*select.where)) warn_of_doubt(source, "WHERE");
  if (std::ranges::any_of(select.group_by, doubtful)) warn_of_doubt(source, "GROUP BY");
}

/// Whether the source's rows may not be the right ones, apart from the errors in their values.
bool may_lack_rows(const Answer& source) {
  return source.warns("groups_overflow") || source.warns("uncertain");
}

void unbound_aggregates(Answer& answer) {
  for (std::size_t i = 0; i < answer.provenance.size(); ++i) {
    Column& column = answer.rows.columns[i];
    if (!answer.provenance[i].method.empty())
      column.bounds.assign(column.values.size(), Interval{});
  }
}

/// A window over a filter's rows that lies within those it still holds has lost nothing.
void narrow_coverage(Answer& answer, const Look& look, std::size_t rows) {
  const Axis axis = axis_of(look.window);
  Coverage& covered = answer.covered;
  const bool inside = axis == Axis::Time ? look.reach >= epoch_ms(covered.from)
                                         : axis == Axis::Rows && look.reach >= 0;
  if (look.window.is(sql::Window::Kind::Time)) {
    covered.from = std::max(covered.from, instant_at(look.span.from));
    covered.to = std::min(covered.to, instant_at(look.span.to - 1));
  } else if (look.window.is(sql::Window::Kind::Rows)) {
    covered.rows = std::min<std::uint64_t>(look.window.rows, rows);
  }
  if (!inside) return;
  std::erase_if(answer.warnings, [](const Warning& warning) {
    return warning.code == "capped" || warning.code == "incomplete";
  });
  covered.complete = !answer.warns("dropped");
}

}  // namespace

Answer select_over(const Query& query, Answer source, Instant now, const Environment& environment) {
  const Batch& table = source.rows;
  const bool estimated = has_bounds(table);
  if (estimated && query.select.sample) {
    throw Error(ErrorCode::Invalid, "a sample cannot be drawn from estimates",
                query.select.sample->position, "put SAMPLE on the inner query");
  }
  require_times(query.select.window, table);
  const Present present{now, static_cast<Position>(table.size)};
  Scratch::Claim claim(environment.scratch);
  claim.resize(table.memory());
  OneOff pass(query, {.once = present, .over_estimates = estimated}, environment);

  sql::Frame rows(table, {.seed = environment.seed, .now = now});
  pass.add(rows);
  const Look look = pass.look();
  Answer result = pass.finish();

  if (estimated) warn_if_in_doubt(query, rows, source, environment);
  if (query.source) warn_of_unknown_fields(query, source);
  if (!query.aggregates) {
    result.provenance = trace_provenance(query.select, result.rows, source);
  } else if (may_lack_rows(source)) {
    unbound_aggregates(result);
  }
  narrow_coverage(source, look, table.size);
  source.warn_of(result.warnings);
  if (result.fraction) source.fraction = source.fraction.value_or(1) * *result.fraction;
  source.provenance = std::move(result.provenance);
  source.rows = std::move(result.rows);
  return source;
}

Answer select_outward(const Query& query, Answer innermost, Instant now,
                      const Environment& environment) {
  if (!query.source) return innermost;
  return select_over(query, select_outward(*query.source, std::move(innermost), now, environment),
                     now, environment);
}

}  // namespace weir
