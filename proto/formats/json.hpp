#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "core/record/arena.hpp"
#include "proto/formats/field.hpp"
#include "proto/formats/format.hpp"
#include "proto/formats/padded.hpp"

// All is safe on any thread. A number that fits neither a signed 64-bit integer nor,
// if it has a fraction or exponent, a double, is kept as text.

namespace weir::proto {

/// Appends the members of a padded JSON object, nested ones under dotted names. An object inside a
/// list becomes its JSON text. Values point into `line` or `arena`; names last until this thread's
/// next call.
Parsed parse_json_record(std::string_view line, const RecordLimits& limits, Arena& arena,
                         Fields& fields);

/// Any JSON document, as a tree that lives in `arena`. Throws `BadRequest`, or `Limit` if it has
/// more than `max_depth` levels.
Value parse_json(std::string_view text, std::size_t max_depth, Arena& arena);

/// The last member of that name; NULL if there is none, or if `object` is no object.
Value member(Value object, std::string_view name);
/// None, unless it is an object.
std::vector<Field> members_of(Value object);
/// None, unless it is a list.
std::span<const Value> items_of(Value list);

}  // namespace weir::proto
