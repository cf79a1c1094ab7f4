#include "core/base/error.hpp"

#include <array>
#include <cstdlib>
#include <utility>

#include <fmt/core.h>

namespace weir {

std::string_view name_of(ErrorCode code) {
  static constexpr std::array<std::string_view, 9> kNames = {
      "bad_request", "syntax", "unknown_name", "invalid",    "exists",
      "not_covered", "limit",  "unauthorized", "unavailable"};
  return kNames.at(static_cast<std::size_t>(code));
}

Error::Error(ErrorCode code, const std::string& message, std::optional<std::size_t> position,
             std::string hint)
    : std::runtime_error(message), code_(code), position_(position), hint_(std::move(hint)) {}

void broken_invariant(std::source_location where) {
  fmt::print(stderr, "weir: broken invariant at {}:{}\n", where.file_name(), where.line());
  std::abort();
}

}  // namespace weir
