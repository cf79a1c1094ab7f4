#include "proto/formats/format.hpp"

#include <array>
#include <string>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace weir::proto {
namespace {

const std::array<std::string, kFormats> format_names = {
    "auto", "json", "combined", "plain", "syslog", "logfmt", "csv", "tsv", "regex"};

}  // namespace

std::string_view name_of(Format format) {
  return format_names.at(static_cast<std::size_t>(format));
}

Format format_named(std::string_view name) {
  for (std::size_t i = 0; i < format_names.size(); ++i) {
    if (equal_ignoring_case(name, format_names[i])) return static_cast<Format>(i);
  }
  throw Error(ErrorCode::Invalid,
              fmt::format("unknown format '{}'; this version reads {}", name,
                          fmt::join(format_names, ", ")),
              {}, did_you_mean(name, format_names));
}

Format format_of_content_type(std::string_view type) {
  const std::string name = lower_case(trim(type.substr(0, type.find(';'))));
  if (name == "text/csv" || name == "application/csv") return Format::Csv;
  return name == "text/tab-separated-values" || name == "text/tsv" ? Format::Tsv : Format::Auto;
}

}  // namespace weir::proto
