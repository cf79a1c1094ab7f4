#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

#include "core/sql/call.hpp"

namespace weir::sql {

inline constexpr std::size_t kAnyNumber = SIZE_MAX;

/// A built-in function or operator. Given equal constants it must give equal results, so that
/// calls with constant arguments can be worked out once; one with no arguments never is.
struct Function {
  std::string_view name;
  std::size_t least_args;
  std::size_t most_args;
  ExpressionPtr (*compile)(const Site& site);
};

/// All of them, by name.
const std::map<std::string_view, Function>& library();

using Functions = std::vector<Function>;

// Each is defined in the file of that name.
Functions address_functions();
Functions arithmetic_functions();
Functions comparison_functions();
Functions list_functions();
Functions logic_functions();
Functions pattern_functions();
Functions text_functions();
Functions time_functions();
Functions type_functions();

}  // namespace weir::sql
