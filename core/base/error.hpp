#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <source_location>
#include <stdexcept>
#include <string>
#include <string_view>

namespace weir {

enum class ErrorCode : std::uint8_t {
  BadRequest,
  Syntax,
  UnknownName,
  Invalid,
  Exists,
  NotCovered,
  Limit,
  Unauthorized,
  Unavailable,
};

/// The spelling that clients see, such as "unknown_name".
std::string_view name_of(ErrorCode code);

/// A request that weir refuses. Thrown for a bad query, request or config, and caught at the one
/// boundary that replies. Bad records never throw: they become a value and a counter.
class Error : public std::runtime_error {
 public:
  Error(ErrorCode code, const std::string& message, std::optional<std::size_t> position = {},
        std::string hint = {});

  ErrorCode code() const { return code_; }
  /// Where in the SQL text the trouble starts, in characters from zero.
  std::optional<std::size_t> position() const { return position_; }
  /// What to try instead; may be empty.
  const std::string& hint() const { return hint_; }

 private:
  ErrorCode code_;
  std::optional<std::size_t> position_;
  std::string hint_;
};

[[noreturn]] void broken_invariant(std::source_location where);

/// Aborts, in every build, unless `holds`. No input may be able to reach a failing one.
inline void invariant(bool holds, std::source_location where = std::source_location::current()) {
  if (!holds) [[unlikely]]
    broken_invariant(where);
}

}  // namespace weir
