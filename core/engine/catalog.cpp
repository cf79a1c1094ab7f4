#include "core/engine/catalog.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/operators/trees.hpp"

namespace weir {

bool Definition::uses(const std::string& other) const {
  const auto names_it = [&](const sql::Expr& part) {
    if (!part.is_call("in set") && !part.is_call("matches")) return false;
    const Value named = part.args[part.is_call("matches") ? 0 : 1].value.get();
    return named.is(Type::Text) && named.as_text() == other;
  };
  bool found = stream() == other;
  for (const Query* level = &query; level != nullptr; level = level->source.get()) {
    for_each_expr(level->select,
                  [&](const sql::Expr& expr) { found = found || any_part(expr, names_it); });
  }
  return found;
}

std::size_t Definition::memory() const {
  if (matcher) return matcher->read([](const sketch::Matcher& held) { return held.memory(); });
  if (!set) return 0;
  return set->read([](const sketch::KeySet& held) {
    const bool grows = held.shape().method == sketch::SetMethod::Exact;
    return grows ? held.memory() : held.shape().max_bytes();
  });
}

std::string_view name_of(sql::ObjectKind kind) {
  static constexpr std::array<std::string_view, 4> kNames = {"query", "stream", "set", "matcher"};
  return kNames.at(static_cast<std::size_t>(kind));
}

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

void Catalog::rebuild_dictionary() {
  Dictionary dictionary;
  for (const auto& [name, definition] : definitions_) {
    if (definition->set) dictionary.sets.emplace(name, definition->set);
    if (definition->matcher) dictionary.matchers.emplace(name, definition->matcher);
  }
  dictionary_ = std::make_shared<Dictionary>(std::move(dictionary));
}

}  // namespace weir
