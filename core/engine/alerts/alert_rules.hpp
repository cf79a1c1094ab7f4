#pragma once

#include <cstddef>
#include <optional>

#include "core/engine/definition.hpp"
#include "core/engine/sink_names.hpp"

// What an alert, and a query with TO, may be. Each function throws an Error if it may not.

namespace weir {

/// `definition` is what `create` resolves to.
void check_alert(const Definition& definition, const sql::Create& create);
void check_query_to_sink(const Definition& definition, const sql::Create& create);

/// The sink that it names, if any, must be among `sinks` and take what it gives.
void check_sink(const Definition& definition, const SinkNames& sinks,
                std::optional<std::size_t> position = {});

}  // namespace weir
