#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "core/engine/cluster/partitioning.hpp"
#include "core/engine/statements/change.hpp"
#include "core/engine/stream.hpp"

namespace weir {

void Change::commit() {
  if (dropped_.empty() && closed_.empty() && entries_.empty() && insertions_.empty() && !sinks_) {
    return;
  }
  if (session_->settings.partitioning) require_same_roots();
  StreamHost& host = session_->host;
  const Commit& hooks = session_->request.commit;
  try {
    prepare();
    // Most of the filling is done here, on the caller's thread, while the streams go on.
    for (Entry& entry : entries_) {
      if (!entry.backfill) continue;
      std::optional<Snapshot> snapshot;
      host.visit(entry.definition->stream(), [&](Stream& stream) { snapshot.emplace(stream); });
      entry.backfill->catch_up(*snapshot, session_->environment());
    }
    if (hooks.pause) hooks.pause();
    if (hooks.record) {
      for (Entry& entry : entries_) {
        if (!entry.backfill) continue;
        host.visit(entry.definition->stream(), [&](Stream& stream) {
          entry.backfill->catch_up(stream, session_->settings.seed);
        });
      }
      hooks.record([this](ByteWriter& out) { save(out); });
    }
  } catch (...) {
    close_unused_streams();
    throw;
  }
  apply();
}

// In a cluster, a query's state lies with the partitions of the topic that its stream comes from.
void Change::require_same_roots() const {
  const auto root_of = [](std::string stream, const Definition::Finder& find) {
    while (const DefinitionPtr feeder = find(stream)) stream = feeder->stream();
    return stream;
  };
  for (const DefinitionPtr& old : session_->catalog.all()) {
    const DefinitionPtr kept = as_it_will_be(old->name);
    if (!old->is_standing() || !kept || kept->lease != old->lease) continue;
    const std::string root =
        root_of(old->stream(), std::bind_front(&Catalog::find, &session_->catalog));
    if (!session_->settings.partitioning->feeds(root) ||
        root == root_of(old->stream(), std::bind_front(&Change::as_it_will_be, this))) {
      continue;
    }
    throw Error(
        ErrorCode::Invalid,
        fmt::format("the stream {} would no longer come from {}, and {} would lose its state",
                    old->stream(), root, old->name),
        {}, fmt::format("drop {} first", old->name));
  }
}

bool Change::fills_new_lookup(const Insertion& insertion) const {
  const Entry* entry = entry_for(insertion.name);
  return entry != nullptr && !entry->old;
}

void Change::prepare() {
  const auto open = [this](const std::string& stream) {
    if (session_->has_stream(stream)) return;
    session_->host.open(stream);
    opened_.push_back(stream);
  };
  for (const Entry& entry : entries_) {
    if (!entry.backfill) continue;
    open(entry.definition->stream());
    if (entry.definition->kind == sql::ObjectKind::Stream) open(entry.definition->name);
  }
  // Nothing can see these yet, apart from the new queries that are about to be filled.
  for (const Insertion& insertion : insertions_) {
    if (!fills_new_lookup(insertion)) continue;
    make_room();
    insertion.add_to(*as_it_will_be(insertion.name));
  }
}

void Change::make_room() const {
  const MemoryBudget& budget = session_->budget;
  if (budget.used(Share::State) <= budget.state_ceiling() &&
      budget.used(Share::Store) <= budget.store_room()) {
    return;
  }
  for (const std::string& name : session_->host.stream_names()) {
    session_->host.visit(name, [](Stream& stream) { stream.fit_memory(); });
  }
}

void Change::close_unused_streams() const {
  for (const std::string& name : opened_) {
    if (session_->is_blank(name)) session_->host.close(name);
  }
}

void Change::apply() {
  if (sinks_) session_->catalog.set_sinks(*sinks_);
  for (const DefinitionPtr& definition : dropped_) remove(*definition);
  for (Entry& entry : entries_) install(entry);
  for (const std::string& stream : closed_) session_->host.close(stream);

  make_room();
  for (const Insertion& insertion : insertions_) {
    const DefinitionPtr target = as_it_will_be(insertion.name);
    if (!fills_new_lookup(insertion)) insertion.add_to(*target);
    target->lease->resize(target->overhead_bytes() + target->memory());
  }
}

// The catalog changes during the visit, so that a question finds in the stream what it found there.

void Change::remove(const Definition& definition) const {
  definition.lease->resize(0);
  if (definition.is_lookup()) {
    session_->catalog.erase(definition.name);
    return;
  }
  session_->host.visit(definition.stream(), [&](Stream& stream) {
    stream.uninstall(definition.name);
    session_->catalog.erase(definition.name);
  });
}

void Change::install(Entry& entry) const {
  const Definition& definition = *entry.definition;
  const bool replaces = entry.old && !entry.keeps_state;
  if (replaces) entry.old->lease->resize(0);
  if (!entry.backfill) {
    if (entry.shape) definition.set->write([&](auto& set) { set = sketch::KeySet(*entry.shape); });
    if (definition.alert)
      definition.alert->write([&](auto& state) { state.set_hold(definition.hold); });
    if (replaces && definition.matcher) definition.matcher->write([](auto& all) { all = {}; });
    session_->catalog.put(entry.definition);
    return;
  }
  session_->host.visit(definition.stream(), [&](Stream& stream) {
    entry.backfill->catch_up(stream, session_->settings.seed);
    stream.install(definition.name, entry.backfill->release());
    session_->catalog.put(entry.definition);
  });
  if (replaces && entry.old->stream() != definition.stream()) {
    session_->host.visit(entry.old->stream(),
                         [&](Stream& stream) { stream.uninstall(definition.name); });
  }
}

}  // namespace weir
