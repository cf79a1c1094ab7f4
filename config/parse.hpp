#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "config/environment.hpp"
#include "config/settings.hpp"

namespace weir::config {

/// Reads a config, which may be empty. Throws `Invalid` at the first unknown key or bad value,
/// naming `file` and the line.
Settings parse_settings(const std::string& yaml, std::string_view file,
                        const Environment& environment,
                        std::size_t default_memory_bytes = Settings().memory_bytes);

/// Reads a memory budget, as in "512MiB". Throws `Invalid`.
std::size_t parse_memory(std::string_view text);
/// Reads a whole number in that range. Throws `Invalid`.
std::uint64_t parse_count(std::string_view text, std::uint64_t least, std::uint64_t most);

}  // namespace weir::config
