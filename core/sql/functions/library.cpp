#include "core/sql/functions/library.hpp"

namespace weir::sql {

const std::map<std::string_view, Function>& library() {
  static const auto by_name = [] {
    std::map<std::string_view, Function> all;
    for (const auto family :
         {address_functions, arithmetic_functions, comparison_functions, list_functions,
          logic_functions, pattern_functions, text_functions, time_functions, type_functions}) {
      for (const Function& function : family()) all.emplace(function.name, function);
    }
    return all;
  }();
  return by_name;
}

}  // namespace weir::sql
