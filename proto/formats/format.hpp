#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "core/base/units.hpp"

namespace weir::proto {

enum class Format : std::uint8_t { Auto, Json, Combined, Plain };

std::string_view name_of(Format format);
/// Throws `Invalid`, with the names there are, unless it is one.
Format format_named(std::string_view name);

/// A record past any of these is dropped and counted as oversize.
struct RecordLimits {
  std::size_t line_bytes = kMiB;
  std::size_t depth = 128;
  std::size_t fields = 1024;
};

}  // namespace weir::proto
