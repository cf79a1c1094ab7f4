#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace weir::cli {

/// The statements of earlier sessions, in a file that only its owner can read, as a JSON string on
/// each line. Shells that run side by side all add to it. Throws an Error if the file fails.
class HistoryFile {
 public:
  static constexpr std::size_t kMostEntries = 1000;

  explicit HistoryFile(std::filesystem::path path) : path_(std::move(path)) {}

  /// The latest, oldest first. If the file holds many more, it is cut down to these.
  std::vector<std::string> load() const;
  /// Leaves out one that is very long.
  void add(std::string_view statement) const;

 private:
  std::filesystem::path path_;
};

}  // namespace weir::cli
