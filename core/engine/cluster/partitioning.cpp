#include "core/engine/cluster/partitioning.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/windows/aggregator.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

/// Whether each row has the field just as its record did.
bool passes_on(const Query& query, const std::string& field) {
  const auto& items = query.select.items;
  const auto named = std::ranges::find(items, field, &sql::Select::Item::alias);
  const bool is_kept =
      named == items.end() ? selects_star(query.select) : named->expr.is_field(field);
  return is_kept && (!query.source || passes_on(*query.source, field));
}

void require_keyed_sightings(const sql::Select& select, const std::string& key) {
  const auto is_key = [&](const sql::Expr& argument) { return argument.is_field(key); };
  const auto check = [&](const sql::Expr& part) {
    if (!part.is_call("first_seen") || std::ranges::any_of(part.args, is_key)) return false;
    throw Error(
        ErrorCode::Invalid,
        fmt::format("{} needs all of a key's records in one partition, and the stream {} is "
                    "{}",
                    sql::to_sql(part), select.from.text,
                    key.empty() ? "not keyed by any field" : "keyed by " + key),
        part.position,
        "key the topic's messages by that field, and name it in the input's 'keyed_by'");
  };
  for_each_expr(select, [&](const sql::Expr& expr) { any_part(expr, check); });
}

}  // namespace

std::string Partitioning::key_of(const std::string& stream, const Definition::Finder& find) const {
  if (feeds(stream)) return keys.at(stream);
  const DefinitionPtr feeder = find(stream);
  if (!feeder || feeder->kind != sql::ObjectKind::Stream) return "";
  const std::string key = key_of(feeder->stream(), find);
  return passes_on(feeder->query, key) ? key : "";
}

void Partitioning::require_divisible(const Query& query, const Runner::Options& options,
                                     const Environment& environment,
                                     const Definition::Finder& find) const {
  const Query& inner = query.innermost();
  const sql::Select& select = inner.select;
  const Axis axis = axis_of(select.window);
  if (axis == Axis::Rows || axis == Axis::GroupRows) {
    throw Error(
        ErrorCode::Invalid,
        fmt::format("{} needs the records in one order, and a cluster's partitions have none",
                    sql::to_sql(select.window)),
        select.window.position,
        decays(select.window) ? "use DECAY HALF_LIFE" : "use a window of time");
  }
  require_keyed_sightings(select, key_of(select.from.text, find));
  if (select.sample && select.sample->rows > 0 && !select.sample->by.empty()) {
    throw Error(ErrorCode::Invalid,
                "in a cluster, each partition would fill its rows with different keys",
                select.sample->position, "use SAMPLE n PERCENT BY");
  }
  if (!inner.aggregates || select.sample) return;
  const std::string call =
      make_runner(inner, options, environment)->aggregator()->indivisible_call();
  if (call.empty()) return;
  throw Error(
      ErrorCode::Invalid,
      fmt::format("{} cannot be merged across a cluster's partitions within its bounds", call), {},
      call.starts_with("top_itemsets") ? "" : "use another method");
}

void Partitioning::require_unfed(const sql::Name& name) const {
  if (!feeds(name.text)) return;
  throw Error(ErrorCode::Invalid, fmt::format("the stream {} is fed by a Kafka topic", name.text),
              name.position, "change the config's inputs instead");
}

}  // namespace weir
