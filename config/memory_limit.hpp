#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>

#include "core/base/units.hpp"

namespace weir::config {

/// What the process may take beyond its budget.
inline constexpr std::size_t kOverheadBytes = 64 * kMiB;
inline constexpr std::size_t kLeastMemoryBytes = 16 * kMiB;

/// The smallest memory limit of this process's control group and those above it, in version 1 or 2.
/// `root` is where /proc and /sys are.
std::optional<std::size_t> cgroup_memory_limit(const std::filesystem::path& root = "/");

/// The budget of a config that names none.
std::size_t default_memory(std::optional<std::size_t> limit_bytes);

/// What to tell the operator if a process with that budget can outgrow the limit.
std::optional<std::string> memory_warning(std::size_t budget_bytes,
                                          std::optional<std::size_t> limit_bytes);

}  // namespace weir::config
