#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "core/operators/select/dictionary.hpp"
#include "core/operators/select/query.hpp"

namespace weir {

/// What one CREATE statement made.
struct Definition {
  sql::ObjectKind kind;
  std::string name;
  bool from_config = false;
  /// Of a query or a stream: as written, and resolved.
  std::string sql{};
  Query query{};
  std::shared_ptr<Shared<sketch::KeySet>> set{};
  std::shared_ptr<Shared<sketch::Matcher>> matcher{};

  /// The stream that it reads; empty for a set or a matcher.
  const std::string& stream() const { return query.innermost().select.from.text; }
  /// Whether it reads the stream, set or matcher of that name.
  bool uses(const std::string& other) const;
  /// Of a set or a matcher. A filter counts in full even before its first key.
  std::size_t memory() const;
};

using DefinitionPtr = std::shared_ptr<const Definition>;

/// "query", "stream", "set" or "matcher".
std::string_view name_of(sql::ObjectKind kind);

/// The definitions, which share one namespace. Any thread may use it, and none waits for long.
class Catalog {
 public:
  /// Null if there is none.
  DefinitionPtr find(const std::string& name) const;
  /// In the order of their names.
  std::vector<DefinitionPtr> all() const;
  std::vector<DefinitionPtr> all(sql::ObjectKind kind) const;
  std::shared_ptr<const Dictionary> dictionary() const;
  std::size_t memory() const;

  /// Replaces one of that name.
  void put(DefinitionPtr definition);
  void erase(const std::string& name);

 private:
  void rebuild_dictionary();

  mutable std::mutex mutex_;
  std::map<std::string, DefinitionPtr> definitions_;
  std::shared_ptr<const Dictionary> dictionary_ = std::make_shared<Dictionary>();
};

}  // namespace weir
