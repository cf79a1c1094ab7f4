#pragma once

#include <string_view>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/operators/answer.hpp"
#include "core/operators/grid.hpp"

// What the loaders of queries have in common.
namespace weir {

/// A saved query is compiled anew from its SQL, and each part of its state begins with a text that
/// describes what it was compiled to. Throws an Error unless that text is `plan`.
void expect_plan(ByteReader& in, std::string_view plan);

/// Refuses a number too far out to subtract.
Position get_position(ByteReader& in);

void put_span(ByteWriter& out, Span span);
Span get_span(ByteReader& in);

void put_warnings(ByteWriter& out, const std::vector<Warning>& warnings);
std::vector<Warning> get_warnings(ByteReader& in);

}  // namespace weir
