#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/engine/definition.hpp"
#include "core/engine/sink_names.hpp"

namespace weir {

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

  /// The config's, which are not saved.
  SinkNames sinks() const;
  void set_sinks(SinkNames sinks);

  /// With the states of alerts, and the contents of sets and matchers. Loading leases those from
  /// `budget`, room or no room.
  void save(ByteWriter& out) const;
  void load(ByteReader& in, MemoryBudget& budget);

 private:
  void rebuild_dictionary();

  mutable std::mutex mutex_;
  std::map<std::string, DefinitionPtr> definitions_;
  SinkNames sinks_;
  std::shared_ptr<const Dictionary> dictionary_ = std::make_shared<Dictionary>();
};

}  // namespace weir
