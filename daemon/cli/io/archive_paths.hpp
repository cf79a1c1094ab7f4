#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace weir::cli {

/// Whether the paths lead to archives rather than to logs. Throws `Invalid` for some of each.
bool are_archives(const std::vector<std::string>& paths);

/// The archive that a path leads to. It may name a segment, a stream's folder, or a state directory
/// or its "archive", in which case `stream` chooses among several. Throws `Invalid` if it cannot.
std::filesystem::path archive_at(const std::string& path, const std::string& stream);

}  // namespace weir::cli
