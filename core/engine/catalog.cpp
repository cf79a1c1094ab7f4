#include "core/engine/catalog.hpp"

#include <algorithm>
#include <utility>

#include "core/record/packing.hpp"

namespace weir {

DefinitionPtr Catalog::find(const std::string& name) const {
  const std::scoped_lock lock(mutex_);
  const auto found = definitions_.find(name);
  return found == definitions_.end() ? nullptr : found->second;
}

std::vector<DefinitionPtr> Catalog::all() const {
  const std::scoped_lock lock(mutex_);
  std::vector<DefinitionPtr> all;
  all.reserve(definitions_.size());
  for (const auto& [name, definition] : definitions_) all.push_back(definition);
  return all;
}

std::vector<DefinitionPtr> Catalog::all(sql::ObjectKind kind) const {
  std::vector<DefinitionPtr> found = all();
  std::erase_if(found, [&](const DefinitionPtr& definition) { return definition->kind != kind; });
  return found;
}

std::shared_ptr<const Dictionary> Catalog::dictionary() const {
  const std::scoped_lock lock(mutex_);
  return dictionary_;
}

std::size_t Catalog::memory() const {
  std::size_t bytes = 0;
  for (const DefinitionPtr& definition : all()) bytes += definition->memory();
  return bytes;
}

void Catalog::put(DefinitionPtr definition) {
  const std::scoped_lock lock(mutex_);
  const std::string name = definition->name;
  definitions_[name] = std::move(definition);
  rebuild_dictionary();
}

void Catalog::erase(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  definitions_.erase(name);
  rebuild_dictionary();
}

SinkNames Catalog::sinks() const {
  const std::scoped_lock lock(mutex_);
  return sinks_;
}

void Catalog::set_sinks(SinkNames sinks) {
  const std::scoped_lock lock(mutex_);
  sinks_ = std::move(sinks);
}

void Catalog::save(ByteWriter& out) const {
  const std::vector<DefinitionPtr> definitions = all();
  out.put_size(definitions.size());
  for (const DefinitionPtr& definition : definitions) {
    definition->save(out);
    if (definition->set) definition->set->save(out);
    if (definition->matcher) definition->matcher->save(out);
    if (definition->alert) definition->alert->save(out);
  }
}

void Catalog::load(ByteReader& in, MemoryBudget& budget) {
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const auto definition = std::make_shared<Definition>(Definition::load(in));
    if (definition->alert) definition->alert->load(in);
    if (definition->set) definition->set->load(in);
    if (definition->matcher) {
      definition->matcher->load(in);
      definition->matcher->read([](const sketch::Matcher& matcher) {
        matcher.for_each_id([](std::string_view id) { require_packed(id); });
      });
    }
    definition->lease = std::make_shared<MemoryLease>(budget, Share::State);
    definition->lease->resize(definition->overhead_bytes() + definition->memory());
    put(definition);
  }
}

void Catalog::rebuild_dictionary() {
  Dictionary dictionary;
  for (const auto& [name, definition] : definitions_) {
    if (definition->set) dictionary.sets.emplace(name, definition->set);
    if (definition->matcher) dictionary.matchers.emplace(name, definition->matcher);
  }
  dictionary_ = std::make_shared<Dictionary>(std::move(dictionary));
}

}  // namespace weir
