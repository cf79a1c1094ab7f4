#include "config/memory_limit.hpp"

#include <algorithm>
#include <fstream>
#include <string>

#include <fmt/core.h>

#include "config/settings.hpp"

namespace weir::config {
namespace {

/// Version 1 spells "no limit" as a number above this.
constexpr std::size_t kNoLimitBytes = std::size_t{1} << 62U;

/// A container sees its own group at the top, whatever path it is told, so each level may be
/// missing.
std::size_t least_limit(const std::filesystem::path& top, std::filesystem::path group,
                        const char* file) {
  std::size_t least = kNoLimitBytes;
  for (group = group.relative_path();; group = group.parent_path()) {
    std::size_t bytes = 0;
    if (std::ifstream(top / group / file) >> bytes) least = std::min(least, bytes);
    if (group.empty()) return least;
  }
}

}  // namespace

std::optional<std::size_t> cgroup_memory_limit(const std::filesystem::path& root) {
  const std::filesystem::path top = root / "sys/fs/cgroup";
  std::size_t least = kNoLimitBytes;
  std::ifstream groups(root / "proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(groups, id, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    if (controllers.empty()) {
      least = std::min(least, least_limit(top, group, "memory.max"));
    } else if ((',' + controllers + ',').find(",memory,") != std::string::npos) {
      least = std::min(least, least_limit(top / "memory", group, "memory.limit_in_bytes"));
    }
  }
  return least < kNoLimitBytes ? std::optional(least) : std::nullopt;
}

std::size_t default_memory(std::optional<std::size_t> limit_bytes) {
  const std::size_t usual_bytes = Settings().memory_bytes;
  if (!limit_bytes) return usual_bytes;
  // The group also pays for socket buffers, and for pages on their way to the disk.
  const std::size_t room = (*limit_bytes - std::min(*limit_bytes, kOverheadBytes)) / 8 * 7;
  return std::clamp(room / kMiB * kMiB, kLeastMemoryBytes, usual_bytes);
}

std::optional<std::string> memory_warning(std::size_t budget_bytes,
                                          std::optional<std::size_t> limit_bytes) {
  const std::size_t peak_bytes = budget_bytes + kOverheadBytes;
  if (!limit_bytes || peak_bytes <= *limit_bytes) return std::nullopt;
  return fmt::format("weir may grow to {}, but its control group allows {}; lower 'memory'",
                     format_size(peak_bytes), format_size(*limit_bytes));
}

}  // namespace weir::config
