#include "core/operators/answer.hpp"

#include <algorithm>
#include <utility>

namespace weir {

void Answer::warn(std::string code, std::string text) {
  if (std::ranges::find(warnings, text, &Warning::message) != warnings.end()) return;
  warnings.push_back({std::move(code), std::move(text)});
}

}  // namespace weir
