#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "core/base/units.hpp"

namespace weir::proto {

/// The numbers are stored, so they never change.
enum class Format : std::uint8_t {
  Auto = 0,
  Json = 1,
  Combined = 2,
  Plain = 3,
  Syslog = 4,
  Logfmt = 5,
  Csv = 6,
  Tsv = 7,
  Regex = 8,
};
inline constexpr std::size_t kFormats = 9;

constexpr bool is_tabular(Format format) { return format == Format::Csv || format == Format::Tsv; }

std::string_view name_of(Format format);
/// Throws `Invalid`, with the names there are, unless it is one.
Format format_named(std::string_view name);
/// CSV or TSV if that is what an HTTP Content-Type says, and otherwise `Auto`.
Format format_of_content_type(std::string_view type);

/// A record past any of these is dropped and counted as oversize.
struct RecordLimits {
  std::size_t line_bytes = kMiB;
  std::size_t depth = 128;
  std::size_t fields = 1024;
};

}  // namespace weir::proto
