#include "core/operators/answer.hpp"

#include <algorithm>
#include <utility>

namespace weir {

void Answer::warn(std::string code, std::string text) {
  if (std::ranges::find(warnings, text, &Warning::message) != warnings.end()) return;
  warnings.push_back({std::move(code), std::move(text)});
}

void Answer::warn_of(const std::vector<Warning>& others) {
  for (const Warning& warning : others) warn(warning.code, warning.message);
}

bool Answer::warns(std::string_view code) const {
  return std::ranges::find(warnings, code, &Warning::code) != warnings.end();
}

}  // namespace weir
