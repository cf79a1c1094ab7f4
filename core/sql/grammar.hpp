#pragma once

#include <cstdint>
#include <string_view>

#include "core/sql/ast.hpp"
#include "core/sql/reader.hpp"

// The parts of the parser that live in files of their own.
namespace weir::sql {

Expr read_expression(Reader& in);

/// These start at their first keyword: LAST or DECAY, and SAMPLE.
Window read_window(Reader& in);
Sample read_sample(Reader& in);

/// A whole number from `least` to 10^15, for the clause named.
std::int64_t read_count(Reader& in, std::string_view clause, std::int64_t least);

}  // namespace weir::sql
