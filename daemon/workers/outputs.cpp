#include "daemon/workers/outputs.hpp"

#include <algorithm>
#include <utility>

#include "core/engine/alerts/alert_state.hpp"
#include "core/engine/definition.hpp"
#include "core/engine/row_keys.hpp"
#include "daemon/sinks/sinks.hpp"

namespace weir::daemon {

void Outputs::adopt(const std::vector<DefinitionPtr>& standing, const Sinks& sinks, bool resolves) {
  const std::shared_ptr<const Routes> before = routes();
  Routes now;
  for (const DefinitionPtr& definition : standing) {
    if (definition->kind != sql::ObjectKind::Alert && definition->sink.empty()) continue;
    const auto old = before->find(definition->name);
    now[definition->name] = {
        definition, sinks.find(definition->sink), row_keys_of(definition->query).columns,
        old == before->end() ? std::make_shared<std::atomic<std::uint64_t>>() : old->second.fired};
  }

  for (auto [name, old] : *before) {
    const auto& state = old.definition->alert;
    if (!resolves || !state || (now.contains(name) && now.at(name).definition->alert == state))
      continue;
    // At a start, what was recovered had its route before there were any sinks.
    if (!old.sink) old.sink = sinks.find(old.definition->sink);
    announce(old, state->read([](const AlertState& gone) { return gone.withdrawn(wall_now()); }));
  }
  routes_.set(std::move(now));
}

std::string Outputs::missing_sink() const {
  const std::shared_ptr<const Routes> all = routes();
  for (const auto& [name, route] : *all) {
    if (!route.sink && !route.definition->sink.empty()) return route.definition->sink;
  }
  return {};
}

bool Outputs::is_wanted(const std::string& name) const {
  return routes()->contains(name) || feeds_.is_followed(name);
}

void Outputs::push(const std::string& name, Batch rows, Instant now) const {
  const std::shared_ptr<const Routes> all = routes();
  const auto found = all->find(name);
  if (found != all->end() && found->second.definition->kind == sql::ObjectKind::Alert) {
    announce(found->second, AlertEvents::of_records(std::move(rows), now));
    return;
  }
  feeds_.publish(name, rows);
  if (found != all->end() && found->second.sink) found->second.sink->add(rows);
}

void Outputs::announce(const Route& alert, const AlertEvents& events) const {
  if (events.events.empty()) return;
  const std::string& name = alert.definition->name;
  *alert.fired += std::ranges::count_if(events.events, &AlertEvents::Event::is_firing);
  if (alert.sink) alert.sink->add(Notice{name, alert.keys, events});
  feeds_.publish(name, events);
}

}  // namespace weir::daemon
