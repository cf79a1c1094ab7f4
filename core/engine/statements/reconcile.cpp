#include "core/engine/statements/reconcile.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include <fmt/core.h>

#include "core/engine/alerts/alert_rules.hpp"
#include "core/engine/shards.hpp"
#include "core/engine/statements/change.hpp"
#include "core/engine/statements/draft.hpp"

namespace weir {
namespace {

/// Works out the change that takes the catalog to what a draft defines. The config wins a name from
/// an object that a statement made, but never leaves one without something that it uses.
class Reconciler {
 public:
  Reconciler(const Script& script, const Session& session)
      : script_(&script), session_(&session), draft_(script, session.settings), change_(session) {
    for (const DefinitionPtr& definition : session.catalog.all()) {
      if (!definition->from_config) outcome_[definition->name] = definition;
    }
    for (const DefinitionPtr& wanted : draft_.definitions()) outcome_[wanted->name] = wanted;
  }

  std::vector<std::string> run() && {
    check_shards();
    check_sinks();
    for_each_wanted([this](const DefinitionPtr& wanted) { claim(*wanted); });
    for (const DefinitionPtr& old : session_->catalog.all()) {
      if (!outcome_.contains(old->name)) retire(*old);
    }
    for (const bool lookups : {true, false}) {
      for_each_wanted([&](const DefinitionPtr& wanted) {
        if (wanted->is_lookup() == lookups) bring_in(wanted);
      });
    }
    if (script_->sinks != session_->catalog.sinks()) change_.set_sinks(script_->sinks);
    change_.commit();
    return std::move(report_);
  }

 private:
  void for_each_wanted(const std::function<void(const DefinitionPtr&)>& work) const {
    for (const DefinitionPtr& wanted : draft_.definitions()) {
      try {
        work(wanted);
      } catch (const Error& error) {
        throw located(error, draft_.origin_of(wanted));
      }
    }
  }

  void tell(std::string_view verb, const Definition& definition, std::string_view more = {}) {
    report_.push_back(
        fmt::format("{} {} {}{}", verb, name_of(definition.kind), definition.name, more));
  }

  /// Something that uses the name afterwards, and was not made by the config unless `any`.
  const Definition* user_of(const std::string& name, bool any) const {
    for (const auto& [other, definition] : outcome_) {
      if ((any || !definition->from_config) && definition->uses(name)) return definition.get();
    }
    return nullptr;
  }

  /// The draft has checked its own definitions, but not those that statements have made.
  void check_shards() const {
    for (const auto& [name, definition] : outcome_) {
      const auto stream = script_->streams.find(definition->stream());
      if (stream == script_->streams.end()) continue;
      try {
        require_any_order(definition->query, stream->second.shards, true);
      } catch (const Error& error) {
        throw Error(error.code(),
                    fmt::format("{} {}: {}", name_of(definition->kind), name, error.what()), {},
                    "drop it while the stream has one shard");
      }
    }
  }

  void check_sinks() const {
    for (const auto& [name, definition] : outcome_) {
      try {
        check_sink(*definition, script_->sinks);
      } catch (const Error& error) {
        throw Error(
            error.code(), fmt::format("{} {}: {}", name_of(definition->kind), name, error.what()),
            {},
            fmt::format("run with the sink as it was, and drop or replace {} before changing it",
                        name));
      }
    }
  }

  /// Clears the name of what is of another kind.
  void claim(const Definition& wanted) {
    const DefinitionPtr old = session_->catalog.find(wanted.name);
    if (!wanted.is_lookup()) check_source(wanted);
    const bool is_stream = session_->has_stream(wanted.name);
    if (old ? old->kind == wanted.kind : !is_stream || wanted.kind == sql::ObjectKind::Stream)
      return;

    const Definition* user = user_of(wanted.name, false);
    if (user != nullptr || (!old && !session_->is_blank(wanted.name))) {
      throw Error(
          ErrorCode::Exists,
          fmt::format("there is already {} named '{}'{}", old ? one_of(old->kind) : "a stream",
                      wanted.name, user ? fmt::format(", which {} uses", user->name) : ""),
          {}, "choose another name, or drop that one first");
    }
    if (old) {
      change_.drop(old->name);
      tell("dropped", *old);
    }
    if (is_stream) change_.close(wanted.name);
  }

  /// The draft knew nothing of what statements have made.
  void check_source(const Definition& wanted) const {
    std::string name = wanted.stream();
    // A cycle that it is not part of is found from one of those that are.
    for (std::size_t steps = 0; steps <= outcome_.size() && outcome_.contains(name); ++steps) {
      const Definition& source = *outcome_.at(name);
      if (source.kind != sql::ObjectKind::Stream) {
        throw Error(ErrorCode::Exists,
                    fmt::format("it reads the stream {}, but that is the name of {}", name,
                                one_of(source.kind)),
                    {}, "define that in the config too, or drop it");
      }
      if (name == wanted.name) throw Error(ErrorCode::Invalid, name + " would feed itself");
      name = source.stream();
    }
  }

  /// It has gone from the config.
  void retire(const Definition& old) {
    const Definition* user = user_of(old.name, !old.is_lookup());
    if (user != nullptr && old.is_lookup()) {
      change_.relabel(Definition::of(old.sources));
      tell("kept", old, fmt::format(", which has left the config, because {} uses it", user->name));
      return;
    }
    change_.drop(old.name);
    tell("dropped", old);
    const bool is_wanted = user != nullptr || script_->streams.contains(old.name);
    if (old.kind == sql::ObjectKind::Stream && !is_wanted) change_.close(old.name);
  }

  void bring_in(const DefinitionPtr& wanted) {
    Insertion rows = draft_.rows_of(wanted);
    Definition definition = Definition::of(wanted->sources);
    definition.from_config = true;
    definition.config_rows = rows.hashes();

    // A row cannot be taken out of a filter, so one that has left the config means starting anew.
    const DefinitionPtr old = session_->catalog.find(wanted->name);
    if (old && old->means_the_same_as(definition) &&
        std::ranges::includes(definition.config_rows, old->config_rows)) {
      rows.remove(old->config_rows);
      const bool has_same_outputs = old->hold == definition.hold && old->sink == definition.sink;
      if (old->from_config && rows.empty() && has_same_outputs) return;
      const std::string_view verb = has_same_outputs ? "added rows to" : "changed";
      tell(old->from_config ? verb : "took over", *old);
      change_.relabel(std::move(definition));
    } else {
      const bool replaces = old && old->kind == wanted->kind;
      tell(replaces ? "replaced" : "created", *wanted,
           replaces && !old->from_config ? ", which a statement had made" : "");
      change_.define(std::move(definition));
    }
    if (!rows.empty()) change_.insert(std::move(rows));
  }

  const Script* script_;
  const Session* session_;
  Draft draft_;
  /// The definitions afterwards, by name.
  std::map<std::string, DefinitionPtr> outcome_;
  Change change_;
  std::vector<std::string> report_;
};

}  // namespace

std::vector<std::string> reconcile(const Script& script, const Session& session) {
  return Reconciler(script, session).run();
}

}  // namespace weir
