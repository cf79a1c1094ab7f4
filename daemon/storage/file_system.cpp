#include "daemon/storage/file_system.hpp"

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/error.hpp"

namespace weir::storage {
namespace {

[[noreturn]] void cannot(std::string_view verb, const Path& path, int code = errno) {
  throw Error(ErrorCode::Unavailable, fmt::format("cannot {} {}: {}", verb, path.native(),
                                                  std::generic_category().message(code)));
}

/// An open file or folder.
class Handle {
 public:
  Handle(Path path, int flags)
      : path_(std::move(path)), descriptor_(::open(path_.c_str(), flags | O_CLOEXEC, 0600)) {
    if (descriptor_ < 0) cannot("open", path_);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { ::close(descriptor_); }

  /// Makes a system call on the descriptor, again if a signal interrupts it.
  template <typename Call, typename... Arguments>
  std::size_t call(std::string_view verb, Call function, Arguments... arguments) const {
    for (;;) {
      const auto result = function(descriptor_, arguments...);
      if (result >= 0) return static_cast<std::size_t>(result);
      if (errno != EINTR) cannot(verb, path_);
    }
  }

  struct stat facts() const {
    struct stat facts{};
    call("examine", ::fstat, &facts);
    return facts;
  }

  void note_renamed(const Path& path) { path_ = path; }

 private:
  Path path_;
  int descriptor_;
};

class RealMapping final : public Mapping {
 public:
  explicit RealMapping(const Handle& file) : bytes_(file.facts().st_size) {
    file.call("map", [this](int descriptor) {
      start_ = static_cast<char*>(::mmap(nullptr, bytes_, PROT_READ, MAP_PRIVATE, descriptor, 0));
      return start_ == MAP_FAILED ? -1 : 0;
    });
  }
  RealMapping(const RealMapping&) = delete;
  RealMapping& operator=(const RealMapping&) = delete;
  ~RealMapping() override { ::munmap(start_, bytes_); }

  std::string_view bytes() const override { return {start_, bytes_}; }

  void release(std::string_view part) override {
    const auto offset = static_cast<std::size_t>(part.data() - start_);
    const std::size_t into_page = offset % static_cast<std::size_t>(::getpagesize());
    ::madvise(start_ + offset - into_page, into_page + part.size(), MADV_DONTNEED);
  }

 private:
  char* start_ = nullptr;
  std::size_t bytes_;
};

class RealFile final : public File {
 public:
  RealFile(const Path& path, int flags) : handle_(path, flags) {}

  std::uint64_t size() const override { return handle_.facts().st_size; }

  void read(std::uint64_t offset, std::size_t bytes, std::string& into) const override {
    into.resize(bytes);
    for (std::size_t done = 0; done < into.size();) {
      const std::size_t got = handle_.call("read", ::pread, into.data() + done, bytes - done,
                                           static_cast<off_t>(offset + done));
      if (got == 0) into.resize(done);
      done += got;
    }
  }

  std::unique_ptr<Mapping> map() const override { return std::make_unique<RealMapping>(handle_); }

  void write(std::uint64_t offset, std::string_view bytes) override {
    for (std::size_t done = 0; done < bytes.size();) {
      done += handle_.call("write", ::pwrite, bytes.data() + done, bytes.size() - done,
                           static_cast<off_t>(offset + done));
    }
  }

  void truncate(std::uint64_t bytes) override {
    handle_.call("shorten", ::ftruncate, static_cast<off_t>(bytes));
  }

  void sync() override { handle_.call("sync", ::fdatasync); }

  void release(std::uint64_t offset, std::uint64_t bytes) override {
    if (bytes == 0) return;  // Which would mean all.
    handle_.call("release", ::posix_fadvise, static_cast<off_t>(offset), static_cast<off_t>(bytes),
                 POSIX_FADV_DONTNEED);
  }

  void note_renamed(const Path& path) override { handle_.note_renamed(path); }

 private:
  Handle handle_;
};

class RealFolder final : public Folder {
 public:
  explicit RealFolder(const Path& path) : handle_(path, O_RDONLY | O_DIRECTORY) {}

  void sync() override { handle_.call("sync", ::fsync); }

  bool try_lock() override {
    const auto take = [](int descriptor) {
      if (::flock(descriptor, LOCK_EX | LOCK_NB) == 0) return 1;
      return errno == EWOULDBLOCK ? 0 : -1;
    };
    return handle_.call("lock", take) == 1;
  }

  void make_private() override {
    const struct stat facts = handle_.facts();
    const bool is_ours = facts.st_uid == ::geteuid() && (facts.st_mode & S_ISVTX) == 0;
    if (is_ours && (facts.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
      handle_.call("restrict", ::fchmod, mode_t{S_IRWXU});
    }
  }

 private:
  Handle handle_;
};

void make_folder(const Path& path) {
  std::error_code unknown;
  if (exists(path, unknown)) return;
  const Path parent = path.has_parent_path() ? path.parent_path() : ".";
  if (parent != path) make_folder(parent);
  if (::mkdir(path.c_str(), S_IRWXU) != 0 && errno != EEXIST) cannot("make", path);
  RealFolder(parent).sync();
}

class RealFileSystem final : public FileSystem {
 public:
  /// Past a limit on file size, a write should fail as it does on a full disk, and not kill.
  RealFileSystem() { std::signal(SIGXFSZ, SIG_IGN); }

  std::unique_ptr<File> open(const Path& path, Access access) override {
    const int writing = access == Access::Create ? O_RDWR | O_CREAT | O_TRUNC : O_RDWR;
    return std::make_unique<RealFile>(path, access == Access::Read ? O_RDONLY : writing);
  }

  std::unique_ptr<Folder> open_folder(const Path& path) override {
    make_folder(path);
    return std::make_unique<RealFolder>(path);
  }

  std::vector<std::string> list(const Path& folder) override {
    std::vector<std::string> names;
    std::error_code failure;
    for (std::filesystem::directory_iterator it(folder, failure), end; !failure && it != end;
         it.increment(failure)) {
      names.push_back(it->path().filename());
    }
    if (failure && failure != std::errc::no_such_file_or_directory) {
      cannot("list", folder, failure.value());
    }
    std::ranges::sort(names);
    return names;
  }

  void rename(const Path& from, const Path& to) override {
    if (::rename(from.c_str(), to.c_str()) != 0) cannot("rename", from);
  }

  void remove(const Path& path) override {
    if (::unlink(path.c_str()) != 0 && errno != ENOENT) cannot("remove", path);
  }

  std::string boot_id() override {
    std::string id;
    std::ifstream("/proc/sys/kernel/random/boot_id") >> id;
    return id;
  }
};

}  // namespace

FileSystem& real_file_system() {
  static RealFileSystem files;
  return files;
}

}  // namespace weir::storage
