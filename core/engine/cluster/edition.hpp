#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "core/engine/definition.hpp"

namespace weir {

class Catalog;

/// A cluster's catalog as it stood after so many changes, which is the same on every node. It never
/// changes, so any thread may read it.
struct Edition {
  struct Entry {
    DefinitionPtr definition;
    /// The edition in which its state began. Two of one name are the same if this is.
    std::uint64_t since;
    /// Of a derived stream, whose records and queries outlast a change to how it is fed.
    std::uint64_t stream_since;
  };

  /// The next one, of what the catalog holds now.
  Edition next(const Catalog& catalog) const;

  /// Null if there is none.
  const Entry* find(const std::string& name) const;
  /// The stream that this one is derived from, by however many steps, or else itself.
  std::string root_of(std::string stream) const;

  std::uint64_t number = 0;
  std::map<std::string, Entry> entries{};
  std::shared_ptr<const Dictionary> dictionary = std::make_shared<Dictionary>();
};

using EditionPtr = std::shared_ptr<const Edition>;

}  // namespace weir
