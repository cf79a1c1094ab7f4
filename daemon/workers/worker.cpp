#include "daemon/workers/worker.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <utility>

#include <fmt/core.h>
#include <malloc.h>
#include <pthread.h>

#include "core/base/error.hpp"
#include "daemon/workers/recorder.hpp"

namespace weir::daemon {
namespace {

constexpr Duration kTidyWhenBusy = std::chrono::seconds(1);
constexpr Duration kTidyWhenIdle = std::chrono::minutes(1);

}  // namespace

const std::shared_ptr<const Projection>& every_field() {
  static const auto all = std::make_shared<const Projection>(Projection{.everything = true});
  return all;
}

// glibc keeps the holes that expired chunks and finished questions leave in its heaps, and they
// can add up to more than what is in use. One call covers every thread, so workers take turns.
void return_free_memory() {
#ifdef __GLIBC__
  static std::atomic<Deadline> due;
  Deadline seen = due;
  if (Clock::now() >= seen && due.compare_exchange_strong(seen, after(kTidyWhenBusy / 2))) {
    malloc_trim(0);
  }
#endif
}

void tune_allocator() {
#ifdef __GLIBC__
  // By default this threshold slides up, after which large buffers stay in the heaps when freed.
  // Batches stay below it, since a fresh mapping for each would cost a fault for every page.
  // NOLINTBEGIN(concurrency-mt-unsafe)
  mallopt(M_MMAP_THRESHOLD, 2 * kMiB);
  mallopt(M_TRIM_THRESHOLD, 8 * kMiB);
  mallopt(M_TOP_PAD, kMiB);
  mallopt(M_ARENA_MAX, 4);
  // NOLINTEND(concurrency-mt-unsafe)
#endif
}

Worker::Worker(std::string name, const StreamSettings& settings, const Workplace& workplace,
               Forward forward)
    : name_(std::move(name)),
      workplace_(workplace),
      forward_(std::move(forward)),
      mailbox_(workplace.budget),
      wall_(workplace.clock.now()),
      lanes_(name_),
      stream_(std::make_unique<Stream>(settings, workplace.seed, wall_, workplace.budget,
                                       static_cast<Crew*>(this))),
      projection_(stream_->projection()),
      thread_([this] { run(); }) {}

bool Worker::is_refusing() const {
  if (!workplace_.recorder.refusal()) return false;
  // Senders who are turned away here never reach the journal, so something else must try it again.
  workplace_.recorder.stir();
  return true;
}

void Worker::visit(const std::function<void(Stream&)>& work) {
  // Not left to the future, through which the worker would still share it while it is handled.
  std::exception_ptr failure;
  Visit visit([&](Stream& stream) {
    try {
      stream.advance(now());
      stream.gather();
      work(stream);
      publish_projection();
    } catch (...) {
      failure = std::current_exception();
    }
  });
  auto done = visit.get_future();
  mailbox_.request(std::move(visit));
  try {
    done.get();
  } catch (const std::future_error&) {
    throw Error(ErrorCode::UnknownName, fmt::format("the stream '{}' has been dropped", name_));
  }
  if (failure) std::rethrow_exception(failure);
}

void Worker::capture(const std::function<void(Stream&)>& save) {
  visit([&](Stream& stream) {
    save(stream);
    has_unsaved_ = false;
    unrecorded_ = {};
  });
}

proto::StreamStatus Worker::status() {
  proto::StreamStatus status{.name = name_};
  visit([&](Stream& stream) {
    status.stats = stream.stats();
    status.records_per_second = rate_.per_second(Clock::now());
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
      next_tidy = after(unrecorded_.records > 0 ? kTidyWhenBusy : kTidyWhenIdle);
    }
  }
  stream_.reset();
}

void Worker::handle(Mail& mail) {
  pass_ = std::move(mail.pass);
  if (mail.loss.records > 0) lose({mail.loss.records, since(mail.loss.earliest)});
  if (mail.store_limit_bytes) stream_->limit_store(*mail.store_limit_bytes);
  for (Visit& visit : mail.visits) visit(*stream_);
  if (mail.parcel) {
    const auto parcel = std::make_shared<Parcel>(std::move(*mail.parcel));
    parcel->provenance ? apply(parcel) : receive(parcel);
  }
  if (mail.parcel || mail.loss.records > 0) workplace_.recorder.stir();
  mail.parcel.reset();
  pass_.reset();
}

void Worker::receive(const std::shared_ptr<Parcel>& parcel) {
  const proto::Decoded& decoded = parcel->decoded;
  const Instant wall = now();
  try {
    const auto place = workplace_.recorder.record_batch(name_, wall, decoded, has_unsaved_);
    parcel->provenance = {.wall = wall, .source = name_, .place = place};
  } catch (const Error& error) {
    // To apply them would be to count them twice when the sender tries again.
    if (parcel->completion) {
      parcel->completion->outcome().discard(Discard::Storage, decoded.records.size, error);
    }
    lose({.records = decoded.records.size + decoded.oversize});
    return;
  }
  apply(parcel);
  record_losses();
  workplace_.recorder.settle(parcel->completion);
}

void Worker::lose(Dropped dropped) {
  if (dropped.records == 0) return;
  unrecorded_.records += dropped.records;
  unrecorded_.earliest = std::min(unrecorded_.earliest, Clock::now() - dropped.within);
  apply(std::make_shared<Parcel>(
      Parcel{.provenance = storage::Provenance{.wall = now()}, .dropped = dropped}));
  record_losses();
}

void Worker::record_losses() {
  if (unrecorded_.records == 0) return;
  try {
    workplace_.recorder.record_loss(name_, now(),
                                    {unrecorded_.records, since(unrecorded_.earliest)});
    unrecorded_ = {};
  } catch (const Error&) {
    return;  // It is tried again each second.
  }
}

void Worker::apply(const std::shared_ptr<Parcel>& parcel) {
  const storage::Provenance& provenance = *parcel->provenance;
  applying_ = parcel;
  if (parcel->dropped) {
    stream_->advance(provenance.wall);
    stream_->note_dropped(parcel->dropped->records, parcel->dropped->within, *this);
  } else {
    apply(parcel->decoded, provenance);
  }
  applying_ = nullptr;
}

void Worker::apply(proto::Decoded& decoded, const storage::Provenance& provenance) {
  const auto wanted = publish_projection();
  if (decoded.projection) proto::widen(decoded, wanted);
  // Someone who began to follow a moment ago must wait for a batch that has every field.
  if (wanted->everything) workplace_.outputs.feeds().publish(name_, decoded.records);

  if (!provenance.is_replayed) rate_.add(decoded.records.size, Clock::now());
  stream_->apply(decoded.records, decoded.malformed, provenance.wall, *this);
  // These were among the batch's records, so they are charged to the clock that it has set.
  if (decoded.oversize > 0) stream_->note_dropped(decoded.oversize, Duration::zero(), *this);
  if (const auto archive = workplace_.recorder.archives().find(name_)) {
    archive->add(decoded, provenance);
  }
}

void Worker::tidy() {
  // In a replay the clock is ahead of what is still queued.
  if (!workplace_.clock.is_pinned()) stream_->advance(now());
  stream_->tidy();
  lanes_.keep(stream_->settings().shards > 1 ? stream_->settings().shards : 0);
  record_losses();
  return_free_memory();
  workplace_.recorder.stir();
}

Instant Worker::now() { return wall_ = std::max(wall_, workplace_.clock.now()); }

std::shared_ptr<const Projection> Worker::publish_projection() {
  auto wanted =
      workplace_.outputs.feeds().is_followed(name_) ? every_field() : stream_->projection();
  const std::scoped_lock lock(projection_mutex_);
  projection_ = wanted;
  return wanted;
}

// What is replayed was passed on when it first came.
bool Worker::is_followed(const std::string& query) {
  return !applying_->provenance->is_replayed && workplace_.outputs.is_wanted(query);
}

void Worker::push(const std::string& query, Batch rows) {
  workplace_.outputs.push(query, std::move(rows), applying_->provenance->wall);
}

void Worker::forward(const std::string& stream, Batch records) {
  forward_(stream, {.decoded = {.records = std::move(records)},
                    .completion = applying_->completion,
                    .provenance = applying_->provenance,
                    .pass = applying_->pass ? applying_->pass : pass_});
}

// The job holds the parcel and the pass, so acknowledgements and pauses wait for it.
void Worker::assign(std::size_t shard, std::function<void()> job) {
  const auto lease = std::make_shared<MemoryLease>(workplace_.budget, Share::Buffers);
  lease->resize(applying_->decoded.records.memory());
  lanes_.run(shard, [job = std::move(job), parcel = applying_, pass = pass_, lease] { job(); });
}

}  // namespace weir::daemon
