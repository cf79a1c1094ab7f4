#include "tests/daemon/storage/simulated_files.hpp"

#include <utility>

#include "core/base/error.hpp"

namespace weir::storage {
namespace {

/// Small, so that even short entries are torn.
constexpr std::size_t kSectorBytes = 128;

[[noreturn]] void simulated_failure() {
  throw Error(ErrorCode::Unavailable, "a simulated failure");
}

class CopiedMapping final : public Mapping {
 public:
  explicit CopiedMapping(std::string bytes) : bytes_(std::move(bytes)) {}
  std::string_view bytes() const override { return bytes_; }
  void release(std::string_view /*part*/) override {}

 private:
  std::string bytes_;
};

}  // namespace

class SimulatedFiles::OpenFile final : public File {
 public:
  OpenFile(SimulatedFiles& files, std::shared_ptr<Inode> inode)
      : files_(files), inode_(std::move(inode)) {}

  std::uint64_t size() const override {
    const std::scoped_lock lock(files_.mutex_);
    return inode_->seen.size();
  }

  void read(std::uint64_t offset, std::size_t bytes, std::string& into) const override {
    const std::scoped_lock lock(files_.mutex_);
    into = inode_->seen.substr(std::min(offset, size()), bytes);
  }

  std::unique_ptr<Mapping> map() const override {
    const std::scoped_lock lock(files_.mutex_);
    return std::make_unique<CopiedMapping>(inode_->seen);
  }

  void write(std::uint64_t offset, std::string_view bytes) override {
    const std::scoped_lock lock(files_.mutex_);
    if (files_.is_dead()) simulated_failure();
    if (offset >= released_from_ && offset < released_to_) ++files_.cold_writes_;
    const bool fails = files_.fails(offset + bytes.size() > size());
    if (fails && !bytes.empty()) bytes = bytes.substr(0, files_.random_() % bytes.size());
    if (!bytes.empty()) edit({offset, std::string(bytes)});
    if (fails) simulated_failure();
  }

  void truncate(std::uint64_t bytes) override {
    const std::scoped_lock lock(files_.mutex_);
    if (files_.fails()) simulated_failure();
    edit({bytes, std::nullopt});
  }

  void sync() override {
    const std::scoped_lock lock(files_.mutex_);
    if (files_.fails()) {
      if (!files_.is_dead()) inode_->unsynced.clear();
      simulated_failure();
    }
    for (const Edit& one : std::exchange(inode_->unsynced, {})) one.apply(inode_->on_disk);
  }

  void release(std::uint64_t offset, std::uint64_t bytes) override {
    const std::scoped_lock lock(files_.mutex_);
    released_from_ = offset;
    released_to_ = offset + bytes;
  }

 private:
  void edit(Edit one) {
    one.apply(inode_->seen);
    inode_->unsynced.push_back(std::move(one));
  }

  SimulatedFiles& files_;
  std::shared_ptr<Inode> inode_;
  std::uint64_t released_from_ = 0;
  std::uint64_t released_to_ = 0;
};

class SimulatedFiles::OpenFolder final : public Folder {
 public:
  OpenFolder(SimulatedFiles& files, Path path) : files_(files), path_(std::move(path)) {}
  ~OpenFolder() override {
    if (has_lock_) files_.is_locked_ = false;
  }

  void sync() override {
    const std::scoped_lock lock(files_.mutex_);
    if (files_.fails()) simulated_failure();
    for (Relink& change : std::exchange(files_.unsynced_, {})) {
      if ((change.to.empty() ? change.from : change.to).parent_path() == path_) {
        change.apply(files_.on_disk_);
      } else {
        files_.unsynced_.push_back(std::move(change));
      }
    }
  }

  bool try_lock() override { return has_lock_ = !std::exchange(files_.is_locked_, true); }
  void make_private() override {}

 private:
  SimulatedFiles& files_;
  Path path_;
  bool has_lock_ = false;
};

void SimulatedFiles::Edit::apply(std::string& to) const {
  to.resize(bytes ? std::max(to.size(), offset + bytes->size()) : offset);
  if (bytes) to.replace(offset, bytes->size(), *bytes);
}

void SimulatedFiles::Relink::apply(Names& names) const {
  names.erase(from);
  if (!to.empty()) names[to] = inode;
}

void SimulatedFiles::plan(Fault fault, std::uint64_t call) {
  const std::scoped_lock lock(mutex_);
  planned_ = {fault, call};
}

void SimulatedFiles::strike_now(Fault fault) {
  const std::scoped_lock lock(mutex_);
  if (!is_dead()) active_ = fault;
}

std::uint64_t SimulatedFiles::calls() const {
  const std::scoped_lock lock(mutex_);
  return calls_;
}

std::uint64_t SimulatedFiles::cold_writes() const {
  const std::scoped_lock lock(mutex_);
  return cold_writes_;
}

bool SimulatedFiles::has_struck() const {
  const std::scoped_lock lock(mutex_);
  return has_struck_;
}

bool SimulatedFiles::is_dead() const {
  const std::scoped_lock lock(mutex_);
  return active_ && *active_ <= Fault::TornCut;
}

void SimulatedFiles::repair() {
  const std::scoped_lock lock(mutex_);
  if (active_ == Fault::PowerCut || active_ == Fault::TornCut) cut_power(active_ == Fault::TornCut);
  active_.reset();
}

std::map<Path, std::string> SimulatedFiles::contents() const {
  const std::scoped_lock lock(mutex_);
  std::map<Path, std::string> all;
  for (const auto& [path, inode] : seen_) all.emplace(path, inode->seen);
  return all;
}

void SimulatedFiles::tamper(const Path& path, const std::function<void(std::string&)>& change) {
  const std::scoped_lock lock(mutex_);
  Inode& inode = *seen_.at(path);
  change(inode.seen);
  inode.on_disk = inode.seen;
  inode.unsynced.clear();
}

std::unique_ptr<File> SimulatedFiles::open(const Path& path, Access access) {
  const std::scoped_lock lock(mutex_);
  if (access != Access::Create) {
    if (!seen_.contains(path)) simulated_failure();
  } else if (seen_.contains(path)) {
    OpenFile(*this, seen_.at(path)).truncate(0);
  } else {
    relink({.from = {}, .to = path, .inode = std::make_shared<Inode>()});
  }
  return std::make_unique<OpenFile>(*this, seen_.at(path));
}

std::unique_ptr<Folder> SimulatedFiles::open_folder(const Path& path) {
  return std::make_unique<OpenFolder>(*this, path);
}

std::vector<std::string> SimulatedFiles::list(const Path& folder) {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> names;
  for (const auto& [path, inode] : seen_) {
    if (path.parent_path() == folder) names.push_back(path.filename());
  }
  return names;
}

void SimulatedFiles::rename(const Path& from, const Path& to) {
  const std::scoped_lock lock(mutex_);
  relink({from, to, seen_.at(from)});
}

void SimulatedFiles::remove(const Path& path) {
  const std::scoped_lock lock(mutex_);
  if (seen_.contains(path)) relink({path, {}, nullptr});
}

std::string SimulatedFiles::boot_id() { return "boot " + std::to_string(boots_); }

bool SimulatedFiles::fails(bool takes_room) {
  if (is_dead()) return true;
  if (planned_ && planned_->second == calls_) {
    active_ = planned_->first;
    has_struck_ = true;
  }
  ++calls_;
  if (active_ == Fault::DiskFull) return takes_room;
  if (active_ != Fault::Glitch) return active_.has_value();
  active_.reset();
  return true;
}

void SimulatedFiles::relink(const Relink& change) {
  if (fails()) simulated_failure();
  change.apply(seen_);
  unsynced_.push_back(change);
}

void SimulatedFiles::cut_power(bool tears) {
  const auto gets_through = [&] { return tears && random_() % 3 != 0; };
  for (const Relink& change : std::exchange(unsynced_, {})) {
    if (gets_through()) change.apply(on_disk_);
  }
  for (auto& [path, inode] : on_disk_) {
    for (const Edit& edit : inode->unsynced) {
      if (!edit.bytes && gets_through()) edit.apply(inode->on_disk);
      for (std::size_t at = 0; edit.bytes && at < edit.bytes->size();) {
        const std::size_t bytes = kSectorBytes - (edit.offset + at) % kSectorBytes;
        const Edit sector{edit.offset + at, edit.bytes->substr(at, bytes)};
        if (gets_through()) sector.apply(inode->on_disk);
        at += bytes;
      }
    }
    inode = std::make_shared<Inode>(Inode{inode->on_disk, inode->on_disk});
  }
  seen_ = on_disk_;
  ++boots_;
}

}  // namespace weir::storage
