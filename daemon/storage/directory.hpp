#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/storage/file_system.hpp"

namespace weir::storage {

/// A series of numbered files, as in "journal-0000000012".
struct Series {
  std::string_view prefix;
  std::string_view suffix{};

  std::string name_of(std::uint64_t number) const;
  std::optional<std::uint64_t> number_of(std::string_view name) const;
  /// Those that the folder holds, ascending.
  std::vector<std::uint64_t> numbers_in(FileSystem& files, const Path& folder) const;
};

/// Snapshot N and the journals from N on make up the state.
inline constexpr Series kSnapshots{"snapshot-"};
inline constexpr Series kJournals{"journal-"};

// Empty files that tell the next start something.

/// A run has kept nothing, which leaves a hole in whatever state is here.
inline constexpr std::string_view kUnkeptRun = "unkept-run";
/// Records were dropped, and the journal had no room to say so. An empty file needs none.
inline constexpr std::string_view kUnrecordedLoss = "unrecorded-loss";
/// The operator gives up the journal from where it is damaged.
inline constexpr std::string_view kAcceptLoss = "accept-loss";

/// A state directory, locked for as long as this lives. Safe on any thread.
class Directory {
 public:
  /// Makes it if need be, and changes nothing in it. Throws `Unavailable` if it is in use.
  Directory(FileSystem& files, Path path);

  FileSystem& files() const { return files_; }
  Folder& folder() const { return *folder_; }
  const Path& path() const { return path_; }
  Path path_of(const Series& series, std::uint64_t number) const;
  std::vector<std::uint64_t> numbers(const Series& series) const;

  /// Removes all but the two snapshots and the journals that they need.
  void prune(std::uint64_t previous, std::uint64_t latest) const;

  /// Of a daemon that died while it was writing one.
  void remove_draft(const Series& series) const;

  void put_mark(std::string_view mark) const;
  bool has_mark(std::string_view mark) const;
  void remove_mark(std::string_view mark) const;

 private:
  FileSystem& files_;
  Path path_;
  std::unique_ptr<Folder> folder_;
};

/// A file that is written aside, and takes its place whole or not at all.
class Draft {
 public:
  /// There may be one draft of a series at a time.
  Draft(const Directory& directory, const Series& series, std::uint64_t number);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  /// Removes it, unless it was published.
  ~Draft();

  File& file() { return *file_; }
  /// Syncs and renames it, and gives it open for writing. The folder has yet to be synced.
  std::unique_ptr<File> publish();

 private:
  FileSystem& files_;
  Path path_;
  Path aside_;
  std::unique_ptr<File> file_;
};

}  // namespace weir::storage
