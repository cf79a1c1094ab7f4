#include "daemon/workers/streams.hpp"

#include <utility>

#include <fmt/core.h>

#include "config/settings.hpp"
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

Error too_many_streams(const std::string& name, std::size_t count) {
  return {ErrorCode::Limit,
          fmt::format("cannot add the stream '{}': there are {} already", name, count),
          {},
          "drop one, or raise limits.streams"};
}

Streams::Pause::Pause(Streams& streams) : streams_(streams), turn_(streams.pause_mutex_) {
  std::unique_lock lock(streams.mutex_);
  streams.holds_all_ = true;
  std::vector<std::shared_ptr<Worker>> all;
  all.reserve(streams.workers_.size());
  for (const auto& [name, worker] : streams.workers_) all.push_back(worker);
  lock.unlock();
  hold(all);
}

Streams::Pause::Pause(Streams& streams, const std::vector<std::shared_ptr<Worker>>& workers)
    : streams_(streams), turn_(streams.pause_mutex_) {
  hold(workers);
}

Streams::Pause::~Pause() {
  const std::scoped_lock lock(streams_.mutex_);
  streams_.holds_all_ = false;
  for (const auto& worker : std::exchange(streams_.held_, {})) worker->mailbox().release();
}

void Streams::Pause::hold(const std::vector<std::shared_ptr<Worker>>& workers) {
  std::vector<std::future<void>> settled;
  settled.reserve(workers.size());
  for (const auto& worker : workers) settled.push_back(worker->mailbox().hold());
  for (const auto& one : settled) one.wait();
  const std::scoped_lock lock(streams_.mutex_);
  streams_.held_.insert(streams_.held_.end(), workers.begin(), workers.end());
}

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
  // The journal does not tell of a stream that has only been named.
  const auto worker = workplace_.clock.is_pinned() ? find_or_open(name) : find(name);
  if (!worker) {
    throw Error(ErrorCode::UnknownName, fmt::format("there is no stream '{}'", name), {},
                did_you_mean(name, stream_names()));
  }
  for (const auto& [stream, poll] : loss_polls_) {
    if (stream.empty() || stream == name) poll();
  }
  worker->visit(work);
}

void Streams::share_memory() {
  const MemoryBudget& budget = workplace_.budget;
  const std::pair pressure{budget.store_room(), budget.used(Share::State)};
  const std::scoped_lock lock(mutex_);
  if (std::exchange(pressure_, pressure) != pressure) share_out_store();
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
  if (workers_.size() >= limit_) throw too_many_streams(name, workers_.size());
  return add(name);
}

void Streams::open_regardless(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  if (!workers_.contains(name)) add(name);
}

std::shared_ptr<Worker> Streams::add(const std::string& name) {
  auto worker = std::make_shared<Worker>(name, setup_.settings_of(name), workplace_,
                                         std::bind_front(&Streams::forward, this));
  if (holds_all_) held_.emplace_back(worker)->mailbox().hold();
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

void Streams::drain() {
  for (const auto& worker : workers()) worker->mailbox().wait_until_empty();
  const Pause until_applied(*this);
}

Setup Streams::setup() const {
  const std::scoped_lock lock(mutex_);
  return setup_;
}

void Streams::configure(const Setup& setup) {
  {
    const std::scoped_lock lock(mutex_);
    setup_ = setup;
    share_out_store();
  }
  for (const auto& worker : workers()) {
    const StreamSettings settings = setup.settings_of(worker->name());
    try {
      worker->visit([&](Stream& stream) {
        if (stream.settings() != settings) stream.configure(settings);
      });
    } catch (const Error&) {
      continue;  // It was dropped in the meantime.
    }
  }
}

void Streams::set_limit(std::size_t streams) {
  const std::scoped_lock lock(mutex_);
  limit_ = streams;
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

void Streams::share_out_store() {
  double total_weight = 0;
  for (const auto& [name, worker] : workers_)
    total_weight += store_weight(setup_.settings_of(name));
  if (total_weight == 0) return;

  const double room_bytes = static_cast<double>(workplace_.budget.total()) / 2;
  for (const auto& [name, worker] : workers_) {
    const double share = store_weight(setup_.settings_of(name)) / total_weight;
    worker->mailbox().limit_store(static_cast<std::size_t>(share * room_bytes));
  }
}

void Streams::forward(const std::string& name, Parcel parcel) const {
  // No cycle of workers can wait on each other, since streams never feed each other in one.
  if (const auto worker = find(name)) worker->mailbox().forward(std::move(parcel));
}

}  // namespace weir::daemon
