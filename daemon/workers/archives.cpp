#include "daemon/workers/archives.hpp"

#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"

namespace weir::daemon {

Archives::ByStream Archives::prepare(const config::Archives& wanted) const {
  ByStream prepared;
  for (const auto& [stream, retention] : wanted) {
    auto& archive = prepared[stream] = find(stream);
    if (archive) continue;
    archive = std::make_shared<storage::Archive>(
        files_, storage::archive_folder(state_dir_, stream), budget_);
  }
  return prepared;
}

void Archives::adopt(ByStream prepared, const config::Archives& wanted) {
  for (const auto& [stream, archive] : prepared) archive->retain(wanted.at(stream));
  std::unique_lock lock(mutex_);
  const auto before = std::exchange(archives_, std::make_shared<ByStream>(std::move(prepared)));
  lock.unlock();

  for (const auto& [stream, archive] : *before) {
    try {
      if (!wanted.contains(stream)) archive->close();
    } catch (const Error& error) {
      log::warn(fmt::format("the archive of {} lacks its last records: {}", stream, error.what()));
    }
  }
}

std::shared_ptr<storage::Archive> Archives::find(std::string_view stream) const {
  const auto archives = all();
  const auto found = archives->find(stream);
  return found == archives->end() ? nullptr : found->second;
}

std::shared_ptr<const Archives::ByStream> Archives::all() const {
  const std::scoped_lock lock(mutex_);
  return archives_;
}

std::optional<Error> Archives::failure() const {
  const auto archives = all();
  for (const auto& [stream, archive] : *archives) {
    if (archive->is_failing()) return archive->failure();
  }
  return std::nullopt;
}

}  // namespace weir::daemon
