#pragma once

#include <span>
#include <string>
#include <string_view>

#include "core/record/batch.hpp"
#include "core/record/batch_builder.hpp"

namespace weir {

/// Appends a value in a few bytes that depend on nothing else. A summary is packed as NULL.
void pack(std::string& out, Value value);

/// Packs the canonical form, so that two keys are the same exactly when their bytes are.
void pack_key(std::string& out, Value value);

/// Takes one value off the front of `bytes`. Text points into `bytes`; lists live in `arena`.
/// Throws an Error if the bytes are not a packed value.
Value unpack(std::string_view& bytes, Arena& arena);

/// For what is loaded: throws an Error unless the bytes are exactly so many packed values.
void require_packed(std::string_view bytes, std::size_t values = 1);

/// Appends a row with the names of its fields, hidden ones included.
void pack_row(std::string& out, std::span<const RowView::Cell> row);

/// Adds that row, and nothing else, to `into` and finishes it. `into` takes a copy of the bytes.
void unpack_row(std::string_view bytes, BatchBuilder& into);

}  // namespace weir
