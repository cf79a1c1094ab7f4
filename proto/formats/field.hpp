#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/record/value.hpp"

namespace weir::proto {

struct Field {
  std::string_view name;
  Value value;
};

/// One record, as every format gives it. Where a name repeats, the last value counts.
using Fields = std::vector<Field>;

/// How parsing a line went. Unless `Ok`, the fields that came of it mean nothing.
enum class Parsed : std::uint8_t { Ok, Malformed, OverLimit };

}  // namespace weir::proto
