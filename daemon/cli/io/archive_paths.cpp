#include "daemon/cli/io/archive_paths.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "daemon/storage/archive_reader.hpp"

namespace weir::cli {
namespace {

using storage::Path;

std::vector<Path> archives_under(const Path& path) {
  storage::FileSystem& files = storage::real_file_system();
  if (storage::is_archive(files, path)) return {path};

  std::error_code unknown;
  const Path whole = canonical(path, unknown);
  if (!is_directory(whole, unknown)) return {};
  // All that it held may have expired.
  if (whole.parent_path().filename() == storage::kArchivesFolder && is_empty(whole, unknown)) {
    return {path};
  }
  const Path all =
      whole.filename() == storage::kArchivesFolder ? path : path / storage::kArchivesFolder;
  std::vector<Path> found;
  for (const std::string& name :
       is_directory(all, unknown) ? files.list(all) : std::vector<std::string>()) {
    if (storage::is_archive(files, all / name) || is_empty(all / name, unknown)) {
      found.push_back(all / name);
    }
  }
  return found;
}

}  // namespace

bool are_archives(const std::vector<std::string>& paths) {
  const auto count = std::ranges::count_if(
      paths, [](const std::string& path) { return !archives_under(path).empty(); });
  if (count == 0 || count == std::ssize(paths)) return count > 0;
  throw Error(ErrorCode::Invalid, "one scan cannot read both archives and other files", {},
              "only an archive knows the time of each record; scan them apart");
}

std::filesystem::path archive_at(const std::string& path, const std::string& stream) {
  const std::vector<Path> found = archives_under(path);
  if (found.size() == 1) return found.front();
  std::vector<std::string> names;
  for (const Path& archive : found) {
    if (archive.filename() == storage::archive_folder({}, stream).filename()) return archive;
    names.push_back(archive.filename());
  }
  throw Error(ErrorCode::Invalid, fmt::format("{} has no archive of '{}'", path, stream), {},
              fmt::format("after FROM, name one of {}", fmt::join(names, ", ")));
}

}  // namespace weir::cli
