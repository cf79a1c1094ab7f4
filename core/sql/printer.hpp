#pragma once

#include <string>
#include <string_view>

#include "core/sql/ast.hpp"

// SQL in one spelling, which parses back to the same tree: two trees mean the same if they print
// the same. Functions are in lower case, keywords in upper, and parentheses only where needed.
namespace weir::sql {

std::string to_sql(const Expr& expr);
/// As in "LAST 1h EVERY 1m"; empty for no window.
std::string to_sql(const Window& window);
std::string to_sql(const Sample& sample);
std::string to_sql(const Select& select);

/// The name, in quotes if it needs them.
std::string quote_name(std::string_view name);

}  // namespace weir::sql
