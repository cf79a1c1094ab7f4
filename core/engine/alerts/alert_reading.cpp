#include "core/engine/alerts/alert_reading.hpp"

#include <utility>

#include "core/engine/alerts/alert_state.hpp"
#include "core/operators/trees.hpp"

namespace weir {

Query with_doubt_column(Query query) {
  sql::Select& select = query.select;
  if (!query.source && select.having && !select.distinct && !has_memory(*select.having)) {
    select.items.push_back({*select.having, std::string(kDoubtColumn)});
  }
  return query;
}

Query firing_table_of(const Definition& alert) {
  Query table{.select = {.from = {alert.stream()}}, .standing = alert.name};
  for (const auto& item : alert.query.select.items) {
    table.select.items.push_back({sql::Expr::field(item.alias), item.alias});
  }
  return table;
}

Answer firing_rows_of(const Definition& alert, Instant now) {
  AlertEvents firing =
      alert.alert->read([&](const AlertState& state) { return state.firing(now); });
  Answer answer = std::move(firing.answer);
  answer.source = "query:" + alert.name;
  if (answer.covered.to == Instant{}) answer.covered = {now, now};  // It has not been judged yet.

  if (answer.rows.find(kTimeField) != nullptr) return answer;
  Column times{.name = std::string(kTimeField), .hidden = true};
  for (const AlertEvents::Event& event : firing.events) {
    times.values.push_back(Value::time(event.since));
  }
  answer.rows.columns.push_back(std::move(times));
  return answer;
}

}  // namespace weir
