#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

// All that storage asks of the operating system, so that tests can stand in for it. Everything is
// safe on any thread, and a failure throws `Unavailable` with the path and the reason.

namespace weir::storage {

using Path = std::filesystem::path;

/// A file's bytes in memory, read as they are touched.
class Mapping {
 public:
  virtual ~Mapping() = default;

  virtual std::string_view bytes() const = 0;
  /// That part need not stay resident, though it can still be read.
  virtual void release(std::string_view part) = 0;
};

class File {
 public:
  virtual ~File() = default;

  virtual std::uint64_t size() const = 0;
  /// Fills `into` with that many bytes, or fewer at the end of the file.
  virtual void read(std::uint64_t offset, std::size_t bytes, std::string& into) const = 0;
  /// It must not be empty.
  virtual std::unique_ptr<Mapping> map() const = 0;
  /// Some of the bytes may have been written if it throws.
  virtual void write(std::uint64_t offset, std::string_view bytes) = 0;
  virtual void truncate(std::uint64_t bytes) = 0;
  /// What was written before the call then survives a power cut.
  virtual void sync() = 0;
  /// Those bytes are on disk and will not be used soon, so they need not stay cached.
  virtual void release(std::uint64_t /*offset*/, std::uint64_t /*bytes*/) {}
  /// The path by which errors name it from now on.
  virtual void note_renamed(const Path& /*path*/) {}
};

class Folder {
 public:
  virtual ~Folder() = default;

  /// The files made, renamed and removed before the call then stay so through a power cut.
  virtual void sync() = 0;
  /// False if another has the lock, which lasts as long as this object.
  virtual bool try_lock() = 0;
  /// Shuts other users out, unless the folder is another's or meant to be shared, as /tmp is.
  virtual void make_private() = 0;
};

enum class Access : std::uint8_t {
  Read,
  Write,
  Create,  ///< Starts empty, and private to its owner.
};

class FileSystem {
 public:
  virtual ~FileSystem() = default;

  virtual std::unique_ptr<File> open(const Path& path, Access access) = 0;
  /// Makes it, durably and privately, if it is missing.
  virtual std::unique_ptr<Folder> open_folder(const Path& path) = 0;
  /// The names in a folder, sorted; none if it is missing.
  virtual std::vector<std::string> list(const Path& folder) = 0;
  virtual void rename(const Path& from, const Path& to) = 0;
  /// It need not exist.
  virtual void remove(const Path& path) = 0;

  /// While this stays the same, what was written can be read back, synced or not. Empty if unknown.
  virtual std::string boot_id() = 0;
};

FileSystem& real_file_system();

}  // namespace weir::storage
