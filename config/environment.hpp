#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace weir::config {

/// Gives the value of an environment variable, or nothing if it is not set.
using Environment = std::function<std::optional<std::string>(const std::string& name)>;

/// Replaces each `${NAME}` with its value, and `$${` with `${`. Throws `Invalid` if one is not set.
std::string expand_variables(std::string_view text, const Environment& environment);

/// "weir" in `$XDG_STATE_HOME` or in `~/.local/state`; empty if there is no home either.
std::filesystem::path default_state_dir(const Environment& environment);

}  // namespace weir::config
