#include "daemon/workers/worker.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include <fmt/core.h>
#include <malloc.h>
#include <pthread.h>

#include "core/base/error.hpp"

namespace weir::daemon {
namespace {

constexpr Duration kTidyWhenBusy = std::chrono::seconds(1);
constexpr Duration kTidyWhenIdle = std::chrono::minutes(1);

const std::shared_ptr<const Projection>& every_field() {
  static const auto all = std::make_shared<const Projection>(Projection{.everything = true});
  return all;
}

/// glibc keeps the holes that expired chunks and finished questions leave in its heaps, and they
/// can add up to more than what is in use. One call covers every thread, so workers take turns.
void return_free_memory() {
#ifdef __GLIBC__
  static std::atomic<Deadline> due;
  Deadline seen = due;
  if (Clock::now() >= seen && due.compare_exchange_strong(seen, after(kTidyWhenBusy / 2))) {
    malloc_trim(0);
  }
#endif
}

}  // namespace

Worker::Worker(std::string name, const StreamSettings& settings, std::uint64_t seed, Feeds& feeds,
               Forward forward)
    : name_(std::move(name)),
      feeds_(feeds),
      forward_(std::move(forward)),
      stream_(std::make_unique<Stream>(settings, seed, wall_now())),
      projection_(stream_->projection()),
      thread_([this] { run(); }) {}

void Worker::visit(const std::function<void(Stream&)>& work) {
  Visit visit([&](Stream& stream) {
    stream.advance(wall_now());
    work(stream);
  });
  auto done = visit.get_future();
  mailbox_.request(std::move(visit));
  try {
    done.get();
  } catch (const std::future_error&) {
    throw Error(ErrorCode::UnknownName, fmt::format("the stream '{}' has been dropped", name_));
  }
}

proto::StreamStatus Worker::status() {
  proto::StreamStatus status{.name = name_};
  visit([&](Stream& stream) {
    status.stats = stream.stats();
    status.records_per_second = rate_.per_second(Clock::now());
    stream_bytes_ = status.stats.memory_bytes;
  });
  return status;
}

std::shared_ptr<const Projection> Worker::projection() const {
  const std::scoped_lock lock(projection_mutex_);
  return projection_;
}

void Worker::stop() {
  mailbox_.close();
  if (thread_.joinable()) thread_.join();
}

void Worker::run() {
  constexpr std::size_t kMaxThreadName = 15;
  pthread_setname_np(pthread_self(), ("s/" + name_).substr(0, kMaxThreadName).c_str());

  Deadline next_tidy = after(kTidyWhenBusy);
  while (auto mail = mailbox_.take(next_tidy)) {
    if (!mail->is_empty()) next_tidy = std::min(next_tidy, after(kTidyWhenBusy));
    handle(*mail);
    if (Clock::now() >= next_tidy) {
      tidy();
      next_tidy = after(kTidyWhenIdle);
    }
  }
  stream_.reset();
}

void Worker::handle(Mail& mail) {
  if (mail.loss.records > 0) {
    stream_->advance(wall_now());
    stream_->note_dropped(mail.loss.records, since(mail.loss.earliest), *this);
  }
  if (mail.store_limit_bytes) stream_->limit_store(*mail.store_limit_bytes);
  for (Visit& visit : mail.visits) visit(*stream_);
  if (!mail.visits.empty()) publish_projection();
  if (mail.parcel) apply(*mail.parcel);
}

void Worker::apply(Parcel& parcel) {
  proto::Decoded& decoded = parcel.decoded;
  const auto wanted = publish_projection();
  if (decoded.projection) proto::widen(decoded, wanted);
  // Someone who began to follow a moment ago must wait for a batch that has every field.
  if (wanted->everything) feeds_.publish(name_, decoded.records);

  rate_.add(decoded.records.size, Clock::now());
  applying_ = parcel.completion;
  stream_->apply(decoded.records, decoded.malformed, wall_now(), *this);
  // These were among the batch's records, so they are charged to the clock that it has set.
  if (decoded.oversize > 0) stream_->note_dropped(decoded.oversize, Duration::zero(), *this);
  applying_.reset();
}

void Worker::tidy() {
  stream_->advance(wall_now());
  stream_->tidy();
  stream_bytes_ = stream_->stats().memory_bytes;
  return_free_memory();
}

std::shared_ptr<const Projection> Worker::publish_projection() {
  auto wanted = feeds_.is_followed(name_) ? every_field() : stream_->projection();
  const std::scoped_lock lock(projection_mutex_);
  projection_ = wanted;
  return wanted;
}

bool Worker::is_followed(const std::string& query) { return feeds_.is_followed(query); }

void Worker::push(const std::string& query, Batch rows) { feeds_.publish(query, rows); }

void Worker::forward(const std::string& stream, Batch records) {
  forward_(stream, {.decoded = {.records = std::move(records)}, .completion = applying_});
}

}  // namespace weir::daemon
