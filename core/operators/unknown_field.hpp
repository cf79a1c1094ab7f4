#pragma once

#include <span>
#include <string>
#include <string_view>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/operators/answer.hpp"

namespace weir {

/// Says that a source lacks a field, as in "no row has a field 'x'", and offers a near miss.
inline Warning unknown_field(std::string_view none_has, std::string_view field,
                             std::span<const std::string> known) {
  const std::string hint = did_you_mean(field, known);
  return {"unknown_field",
          fmt::format("{} field '{}'{}{}", none_has, field, hint.empty() ? "" : "; ", hint)};
}

}  // namespace weir
