#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "daemon/storage/file_system.hpp"

namespace weir::storage {

enum class Fault : std::uint8_t {
  Kill,      ///< The process dies, perhaps within a write. What it wrote stays.
  PowerCut,  ///< The same, and all that was not synced is gone.
  TornCut,   ///< The same, but any sector and any change to a folder may have got through.
  DiskFull,  ///< No file can grow until `repair`.
  Glitch,    ///< One call fails. If it is a sync, what it was to save never reaches the disk.
};

/// A file system in memory, which knows what is on its disk and what is not.
class SimulatedFiles final : public FileSystem {
 public:
  explicit SimulatedFiles(std::uint64_t seed = 1) : random_(seed) {}

  /// The fault strikes at the call that changes something with that number, counted from zero.
  void plan(Fault fault, std::uint64_t call);
  void strike_now(Fault fault);
  std::uint64_t calls() const;
  bool has_struck() const;
  /// How many writes began among the bytes last released, which a real disk would have to read.
  std::uint64_t cold_writes() const;
  /// Whether the process has died, so that every change fails until `repair`.
  bool is_dead() const;
  /// Makes room, or lets a new process start on what the fault has left.
  void repair();

  /// All files, as a reader sees them.
  std::map<Path, std::string> contents() const;
  void tamper(const Path& path, const std::function<void(std::string&)>& change);

  std::unique_ptr<File> open(const Path& path, Access access) override;
  std::unique_ptr<Folder> open_folder(const Path& path) override;
  std::vector<std::string> list(const Path& folder) override;
  void rename(const Path& from, const Path& to) override;
  void remove(const Path& path) override;
  std::string boot_id() override;

 private:
  class OpenFile;
  class OpenFolder;

  /// A write, or without bytes a truncation.
  struct Edit {
    std::uint64_t offset;
    std::optional<std::string> bytes;

    void apply(std::string& to) const;
  };

  struct Inode {
    std::string seen{};
    std::string on_disk{};
    std::vector<Edit> unsynced{};
  };

  using Names = std::map<Path, std::shared_ptr<Inode>>;

  /// Either path may be empty.
  struct Relink {
    Path from;
    Path to;
    std::shared_ptr<Inode> inode;

    void apply(Names& names) const;
  };

  /// Counts a call, and says whether it must fail.
  bool fails(bool takes_room = false);
  void relink(const Relink& change);
  void cut_power(bool tears);

  mutable std::recursive_mutex mutex_;
  std::mt19937_64 random_;
  Names seen_;
  Names on_disk_;
  std::vector<Relink> unsynced_;
  std::uint64_t calls_ = 0;
  std::uint64_t cold_writes_ = 0;
  std::optional<std::pair<Fault, std::uint64_t>> planned_;
  std::optional<Fault> active_;
  bool has_struck_ = false;
  bool is_locked_ = false;
  int boots_ = 0;
};

}  // namespace weir::storage
