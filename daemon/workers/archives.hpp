#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "daemon/storage/archive.hpp"

namespace weir::daemon {

/// The archives that the config asks for. Each outlives a DROP of its stream. Safe on any thread.
class Archives {
 public:
  using ByStream = std::map<std::string, std::shared_ptr<storage::Archive>, std::less<>>;

  Archives(storage::FileSystem& files, storage::Path state_dir, MemoryBudget& budget)
      : files_(files), state_dir_(std::move(state_dir)), budget_(budget) {}

  /// The half of a change that can fail. It changes nothing.
  ByStream prepare(const config::Archives& wanted) const;
  /// An archive that is no longer wanted is closed, and its files stay.
  void adopt(ByStream prepared, const config::Archives& wanted);

  /// Null if the stream has none.
  std::shared_ptr<storage::Archive> find(std::string_view stream) const;
  std::shared_ptr<const ByStream> all() const;
  /// That of any that cannot be written.
  std::optional<Error> failure() const;

 private:
  storage::FileSystem& files_;
  const storage::Path state_dir_;
  MemoryBudget& budget_;
  mutable std::mutex mutex_;
  std::shared_ptr<const ByStream> archives_ = std::make_shared<ByStream>();
};

}  // namespace weir::daemon
