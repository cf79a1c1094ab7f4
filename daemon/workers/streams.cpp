#include "daemon/workers/streams.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace weir::daemon {
namespace {

/// A stream's claim on the room for working stores.
double store_weight(const StreamSettings& settings) {
  constexpr double kProfileWeightBytes = 64 * kMiB;
  return static_cast<double>(settings.recent_bytes) + (settings.profile ? kProfileWeightBytes : 0);
}

}  // namespace

Streams::~Streams() {
  for (const auto& worker : workers()) worker->stop();
}

std::vector<std::string> Streams::stream_names() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> names;
  names.reserve(workers_.size());
  for (const auto& [name, worker] : workers_) names.push_back(name);
  return names;
}

void Streams::close(const std::string& name) {
  std::unique_lock lock(mutex_);
  const auto closed = workers_.extract(name);
  if (!closed) return;
  share_out_store();
  lock.unlock();
  closed.mapped()->stop();
}

void Streams::visit(const std::string& name, const std::function<void(Stream&)>& work) {
  const auto worker = find(name);
  if (!worker) {
    throw Error(ErrorCode::UnknownName, fmt::format("there is no stream '{}'", name), {},
                did_you_mean(name, stream_names()));
  }
  for (auto [it, last] = loss_polls_.equal_range(name); it != last; ++it) it->second();
  worker->visit(work);
}

std::size_t Streams::memory_used() const {
  std::size_t bytes = 0;
  for (const auto& worker : workers()) bytes += worker->memory();
  return bytes;
}

std::shared_ptr<Worker> Streams::find(const std::string& name) const {
  const std::scoped_lock lock(mutex_);
  const auto found = workers_.find(name);
  return found == workers_.end() ? nullptr : found->second;
}

std::shared_ptr<Worker> Streams::find_or_open(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  if (const auto found = workers_.find(name); found != workers_.end()) return found->second;

  config::check_stream_name(name);
  if (workers_.size() >= settings_.limits.streams) {
    throw Error(
        ErrorCode::Limit,
        fmt::format("cannot add the stream '{}': there are {} already", name, workers_.size()), {},
        "drop one, or raise limits.streams");
  }
  auto worker = std::make_shared<Worker>(name, settings_of(name), seed_, feeds_,
                                         std::bind_front(&Streams::forward, this));
  workers_.emplace(name, worker);
  share_out_store();
  return worker;
}

std::vector<proto::StreamStatus> Streams::status() {
  for (const auto& [name, poll] : loss_polls_) poll();
  std::vector<proto::StreamStatus> all;
  for (const auto& worker : workers()) {
    try {
      all.push_back(worker->status());
    } catch (const Error&) {
      continue;  // It was dropped in the meantime.
    }
  }
  return all;
}

void Streams::poll_losses(const std::string& name, std::function<void()> poll) {
  loss_polls_.emplace(name, std::move(poll));
}

std::vector<std::shared_ptr<Worker>> Streams::workers() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::shared_ptr<Worker>> all;
  all.reserve(workers_.size());
  for (const auto& [name, worker] : workers_) all.push_back(worker);
  return all;
}

StreamSettings Streams::settings_of(const std::string& name) const {
  const auto found = settings_.streams.find(name);
  return found == settings_.streams.end() ? StreamSettings() : found->second;
}

void Streams::share_out_store() {
  double total_weight = 0;
  for (const auto& [name, worker] : workers_) total_weight += store_weight(settings_of(name));
  if (total_weight == 0) return;

  const double room_bytes = static_cast<double>(settings_.memory_bytes) / 2;
  for (const auto& [name, worker] : workers_) {
    const double share = store_weight(settings_of(name)) / total_weight;
    worker->mailbox().limit_store(static_cast<std::size_t>(share * room_bytes));
  }
}

void Streams::forward(const std::string& name, Parcel parcel) const {
  // No cycle of workers can wait on each other, since streams never feed each other in one.
  if (const auto worker = find(name)) {
    worker->mailbox().wait_for_room();
    worker->mailbox().push(std::move(parcel));
  }
}

}  // namespace weir::daemon
