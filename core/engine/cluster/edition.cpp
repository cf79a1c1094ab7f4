#include "core/engine/cluster/edition.hpp"

#include "core/engine/catalog.hpp"

namespace weir {

Edition Edition::next(const Catalog& catalog) const {
  Edition later{.number = number + 1, .dictionary = catalog.dictionary()};
  for (const DefinitionPtr& definition : catalog.all()) {
    // A definition that takes over another's state takes over its lease.
    const Entry* before = find(definition->name);
    const bool continues = before != nullptr && before->definition->lease == definition->lease;
    const bool was_stream =
        before != nullptr && before->definition->kind == sql::ObjectKind::Stream;
    later.entries.emplace(definition->name,
                          Entry{definition, continues ? before->since : later.number,
                                was_stream ? before->stream_since : later.number});
  }
  return later;
}

const Edition::Entry* Edition::find(const std::string& name) const {
  const auto found = entries.find(name);
  return found == entries.end() ? nullptr : &found->second;
}

std::string Edition::root_of(std::string stream) const {
  while (const Entry* feeder = find(stream)) stream = feeder->definition->stream();
  return stream;
}

}  // namespace weir
