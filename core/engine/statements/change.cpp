// Putting a change together, and recording it. change_commit.cpp carries it out.

#include "core/engine/statements/change.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/engine/cluster/partitioning.hpp"
#include "core/engine/feeder.hpp"
#include "core/engine/rehearsal.hpp"
#include "core/engine/saved_format.hpp"
#include "core/operators/trees.hpp"

namespace weir {
namespace {

void require_free(std::size_t bytes, std::size_t free, std::string_view what,
                  std::optional<std::size_t> position, std::string hint) {
  if (bytes <= free) return;
  throw Error(
      ErrorCode::Limit,
      fmt::format("{} needs {}, and {} are free", what, format_size(bytes), format_size(free)),
      position, std::move(hint));
}

}  // namespace

Change::Change(const Session& session)
    : session_(&session),
      dictionary_(std::make_shared<Dictionary>(*session.catalog.dictionary())),
      growth_(session.budget, Share::State) {}

DefinitionPtr Change::surviving(const std::string& name) const {
  const DefinitionPtr found = session_->catalog.find(name);
  return std::ranges::count(dropped_, found) > 0 ? nullptr : found;
}

const Change::Entry* Change::entry_for(const std::string& name) const {
  const auto has_name = [&](const Entry& entry) { return entry.definition->name == name; };
  const auto found = std::ranges::find_if(entries_, has_name);
  return found == entries_.end() ? nullptr : &*found;
}

DefinitionPtr Change::as_it_will_be(const std::string& name) const {
  const Entry* entry = entry_for(name);
  return entry ? entry->definition : surviving(name);
}

std::size_t Change::free_bytes() const {
  return session_->is_restoring ? SIZE_MAX : session_->budget.claimable_state(freed_bytes_);
}

void Change::drop(const std::string& name) {
  const DefinitionPtr definition = surviving(name);
  ByteReader::require(definition != nullptr);
  dropped_.push_back(definition);
  freed_bytes_ += definition->lease->bytes();
  dictionary_->sets.erase(name);
  dictionary_->matchers.erase(name);
}

void Change::close(const std::string& stream) { closed_.push_back(stream); }

void Change::relabel(Definition definition) {
  const DefinitionPtr old = surviving(definition.name);
  ByteReader::require(old && old->means_the_same_as(definition));
  definition.set = old->set;
  definition.matcher = old->matcher;
  definition.lease = old->lease;
  // Another sink has heard of nothing that is firing, so for it the alert starts anew.
  if (definition.sink == old->sink) definition.alert = old->alert;
  entries_.push_back({std::make_shared<Definition>(std::move(definition)), old, true});
}

const Follower* Change::define(Definition definition, std::optional<std::size_t> position) {
  if (const DefinitionPtr old = surviving(definition.name)) {
    ByteReader::require(old->kind == definition.kind);
    freed_bytes_ += old->lease->bytes();
  }
  definition.lease = std::make_shared<MemoryLease>(session_->budget, Share::State);
  if (definition.is_lookup()) {
    define_lookup(std::move(definition), position);
    return nullptr;
  }
  define_follower(std::move(definition), position);
  return &entries_.back().backfill->follower();
}

void Change::define_lookup(Definition definition, std::optional<std::size_t> position) {
  const std::size_t bytes = definition.overhead_bytes() + definition.memory();
  require_free(
      bytes, free_bytes(), fmt::format("the {}", name_of(definition.kind)), position,
      definition.set ? "raise its fp_rate, or give weir more memory" : "give weir more memory");
  definition.lease->resize(bytes);

  Entry entry{.definition = nullptr, .old = surviving(definition.name)};
  if (entry.old) {
    if (definition.set) entry.shape = definition.set->read([](auto& set) { return set.shape(); });
    definition.set = entry.old->set;
    definition.matcher = entry.old->matcher;
  }
  if (definition.set) dictionary_->sets[definition.name] = definition.set;
  if (definition.matcher) dictionary_->matchers[definition.name] = definition.matcher;
  entry.definition = std::make_shared<Definition>(std::move(definition));
  entries_.push_back(std::move(entry));
}

void Change::define_follower(Definition definition, std::optional<std::size_t> position) {
  Environment environment = session_->lasting_environment();
  environment.dictionary = dictionary_;
  environment.memory_bytes = free_bytes();
  const bool is_query = definition.is_standing();
  // With every name at hand, a misspelt one gets its near misses.
  if (!is_query) {
    const Feeder trial(definition.query, environment);
  } else if (!session_->is_restoring) {
    rehearse(definition.query, {.standing = true}, environment);
  }

  if (const auto& partitioning = session_->settings.partitioning;
      partitioning && !session_->is_restoring) {
    partitioning->require_unfed({definition.name, position.value_or(0)});
    partitioning->require_divisible(definition.query, {.standing = true}, environment,
                                    std::bind_front(&Change::as_it_will_be, this));
  }

  std::unique_ptr<Follower> follower = definition.make_follower(environment);
  const std::size_t bytes = definition.overhead_bytes() + follower->least_bytes();
  require_free(bytes, free_bytes(), fmt::format("the {}", name_of(definition.kind)), position,
               "drop another, or give weir more memory");
  definition.lease->resize(bytes);

  const bool wants_records = definition.wants_backfill();
  const DefinitionPtr old = surviving(definition.name);
  entries_.push_back({.definition = std::make_shared<Definition>(std::move(definition)),
                      .old = old,
                      .backfill = Backfill(std::move(follower), wants_records)});
}

void Change::insert(Insertion insertion, std::optional<std::size_t> position) {
  growth_.resize(growth_.bytes() + room_for(insertion, position));
  insertions_.push_back(std::move(insertion));
}

std::size_t Change::room_for(const Insertion& insertion,
                             std::optional<std::size_t> position) const {
  const DefinitionPtr target = as_it_will_be(insertion.name);
  ByteReader::require(target && target->is_lookup());
  const std::size_t bytes = insertion.growth_bytes(*target);
  if (bytes > free_bytes()) {
    throw Error(
        ErrorCode::Limit,
        fmt::format("there is no memory left for more rows in {}: they need {}, and {} are free",
                    insertion.name, format_size(bytes), format_size(free_bytes())),
        position, "give weir more memory");
  }
  return bytes;
}

void Change::save(ByteWriter& out) const {
  const auto save_entries = [&](bool lookups) {
    const auto is_wanted = [&](const Entry& entry) {
      return entry.definition->is_lookup() == lookups;
    };
    out.put_size(static_cast<std::size_t>(std::ranges::count_if(entries_, is_wanted)));
    for (const Entry& entry : entries_) {
      if (!is_wanted(entry)) continue;
      out.put_flag(entry.keeps_state);
      entry.definition->save(out);
      if (entry.backfill) entry.backfill->save(out);
    }
  };
  out.put_size(kSavedFormat);
  out.put_size(dropped_.size());
  for (const DefinitionPtr& definition : dropped_) out.put_text(definition->name);
  out.put_size(closed_.size());
  for (const std::string& stream : closed_) out.put_text(stream);
  save_entries(true);
  out.put_size(insertions_.size());
  for (const Insertion& insertion : insertions_) insertion.save(out);
  save_entries(false);
}

void Change::replay(const Session& session, ByteReader& in) {
  Change change(session);
  const auto load_entries = [&] {
    for (std::size_t left = in.get_count(); left > 0; --left) {
      if (in.get_flag()) {
        change.relabel(Definition::load(in));
      } else if (change.define(Definition::load(in)) != nullptr) {
        change.entries_.back().backfill->load(in);
      }
    }
  };
  expect_format(in);
  for (std::size_t left = in.get_count(); left > 0; --left) change.drop(std::string(in.get_text()));
  for (std::size_t left = in.get_count(); left > 0; --left)
    change.close(std::string(in.get_text()));
  load_entries();
  for (std::size_t left = in.get_count(); left > 0; --left) change.insert(Insertion::load(in));
  load_entries();
  change.prepare();
  change.apply();
}

}  // namespace weir
