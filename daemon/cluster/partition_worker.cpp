#include "daemon/cluster/partition_worker.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>
#include <pthread.h>

#include "daemon/kafka/patience.hpp"
#include "daemon/workers/worker.hpp"

namespace weir::daemon::cluster {
namespace {

constexpr Duration kTidyEvery{500};
/// A thread that has stood still for this long may have lost its partition, and waits for long
/// enough to be told before it passes any more rows on.
constexpr Duration kSuspiciousStall = std::chrono::seconds(5);
constexpr Duration kTimeToBeTold = std::chrono::seconds(2);

}  // namespace

PartitionWorker::PartitionWorker(Premises& premises, const kafka::Source& source,
                                 TopicPartition partition)
    : premises_(premises),
      source_(source),
      subject_{source.settings.stream, std::move(partition)},
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

PartitionWorker::~PartitionWorker() = default;

void PartitionWorker::join() {
  if (thread_.joinable()) thread_.join();
}

void PartitionWorker::run(const std::stop_token& stop) {
  constexpr std::size_t kMaxThreadName = 15;
  const std::string name = subject_.partition.name();
  pthread_setname_np(pthread_self(), ("p/" + name).substr(0, kMaxThreadName).c_str());
  kafka::persevere(stop, name, [&] {
    try {
      restore(stop);
      write_checkpoint(true);  // Whoever comes next must know where the count began.
      follow(stop);
    } catch (const Error& error) {
      const std::scoped_lock lock(mutex_);
      absence_ = error.what();
      throw;
    }
    return false;
  });
}

void PartitionWorker::follow(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  kafka::Tap tap(source_, subject_.partition, place_.progress.offset);
  absence_.clear();
  for (Clock::time_point last_turn = Clock::now(); !stop.stop_requested();
       last_turn = Clock::now()) {
    const std::shared_ptr<const Projection> wanted = projection();
    lock.unlock();
    std::optional<kafka::Tap::Haul> haul;
    kafka::persevere(stop, subject_.partition.name(), [&] { return !(haul = tap.take(wanted)); });
    if (!haul || (since(last_turn) > kSuspiciousStall && !kafka::rest(stop, kTimeToBeTold))) return;
    lock.lock();
    if (!await_sinks(lock, stop)) return;
    // If this throws, the state is of no use, and must be neither read nor saved.
    absence_ = "its state is being restored";
    apply(std::move(*haul), tap.position());
    absence_.clear();
  }
  lock.unlock();  // Before the tap, whose end waits for librdkafka.
}

// Kafka keeps the records meanwhile, where a row for a sink that is not here would be lost.
bool PartitionWorker::await_sinks(std::unique_lock<std::mutex>& lock, const std::stop_token& stop) {
  while (true) {
    bring_up_to_date();
    const std::string sink = premises_.outputs.missing_sink();
    if (sink.empty()) return true;
    lock.unlock();
    log::warn_limited(
        fmt::format("this node reads no records until its config has the sink {}", sink));
    if (!kafka::rest(stop, kTidyEvery)) return false;
    lock.lock();
  }
}

void PartitionWorker::restore(const std::stop_token& stop) {
  const Clock::time_point began = Clock::now();
  const auto configured = premises_.streams.get();
  auto partition = std::make_unique<Partition>(
      Partition::Setting{subject_.partition.name(), subject_.stream, premises_.catalog.seed(),
                         &premises_.budget, this},
      wall_now());
  Place place{.last_stamp = wall_now()};
  std::uint64_t bytes = 0;
  const auto load = [&](const Checkpoints::Progress& progress, ByteReader& in) {
    if (!premises_.catalog.await_edition(progress.edition, after(std::chrono::seconds(2)))) {
      throw Error(ErrorCode::Unavailable,
                  "its checkpoint is of a later catalog than this node has");
    }
    bytes = in.rest().size();
    place = {progress, in.get_size(), instant_at(in.get<std::int64_t>())};
    partition->load(in, premises_.catalog.edition(), *configured);
  };
  const Checkpoints::Found found = premises_.checkpoints.read(subject_, stop, load);

  if (found != Checkpoints::Found::Whole)
    partition->adopt(premises_.catalog.edition(), *configured);
  if (found == Checkpoints::Found::None) {
    place.progress.offset =
        kafka::Tap::first_offset(source_, subject_.partition, source_.settings.skips_past);
  } else if (found == Checkpoints::Found::Damaged) {
    // It counts again all that the topic has, and what that no longer has is a gap. Its
    // checkpoints must outrank the damaged one.
    place = {.progress = {.rewinds = static_cast<std::uint64_t>(epoch_ms(wall_now()))}};
  }
  log::info(fmt::format(
      "took {} from offset {}{}", subject_.partition.name(), place.progress.offset,
      bytes == 0
          ? ""
          : fmt::format(", with {} of state, in {} ms", format_size(bytes), since(began).count())));

  const std::scoped_lock lock(mutex_);
  partition_ = std::move(partition);
  configured_ = configured;
  place_ = place;
  saved_bytes_ = bytes;
  saved_ = found == Checkpoints::Found::Whole ? std::optional(place.progress) : std::nullopt;
  tidy();
}

void PartitionWorker::apply(kafka::Tap::Haul haul, Offset position) {
  const Instant wall = wall_now();
  const auto note_gap = [&, within = wall - std::min(place_.last_stamp, wall)] {
    if (haul.gap > 0) partition_->note_dropped(haul.gap, within);
    place_.gap += std::exchange(haul.gap, 0);
  };
  for (proto::Decoded& decoded : haul.batches) {
    const std::shared_ptr<const Projection> wanted = projection();
    proto::widen(decoded, wanted);
    if (wanted->everything) premises_.outputs.feeds().publish(subject_.stream, decoded.records);
    partition_->apply(decoded.records, decoded.stamps, decoded.malformed, wall);
    note_gap();
    const Instant first = decoded.stamps.empty() ? place_.last_stamp : decoded.stamps.front();
    const Duration age = wall - std::clamp(first, Instant{}, wall);
    if (decoded.oversize > 0) partition_->note_dropped(decoded.oversize, age);
    if (!decoded.stamps.empty())
      place_.last_stamp = std::clamp(decoded.stamps.back(), Instant{}, wall);
  }
  note_gap();
  if (haul.has_rewound) {
    ++place_.progress.rewinds;
    missed_end_ = 0;
  }
  place_.progress.offset = position;
  advanced_.notify_all();
  if (Clock::now() >= next_tidy_) tidy();
}

void PartitionWorker::bring_up_to_date() {
  const EditionPtr edition = premises_.catalog.edition();
  const auto configured = premises_.streams.get();
  if (edition != partition_->edition() || configured != configured_) {
    partition_->adopt(edition, *configured);
    configured_ = configured;
    next_tidy_ = {};
  }
  partition_->advance(wall_now());
}

void PartitionWorker::tidy() {
  partition_->tidy(premises_.budget.total() / 2 / std::max<std::size_t>(premises_.sharers, 1));
  decltype(rates_) rates;
  for (const std::string& name : partition_->stream_names()) {
    const std::uint64_t records = partition_->stream(name)->stats().records;
    auto& [counted, meter] = rates[name] =
        rates_.try_emplace(name, records, RateMeter()).first->second;
    meter.add(records - std::min(counted, records), Clock::now());
    counted = records;
  }
  rates_ = std::move(rates);
  return_free_memory();
  next_tidy_ = after(kTidyEvery);
}

std::shared_ptr<const Projection> PartitionWorker::projection() const {
  return premises_.outputs.feeds().is_followed(subject_.stream) ? every_field()
                                                                : partition_->projection();
}

Attendance PartitionWorker::attend(Offset end, Deadline deadline) {
  std::unique_lock lock(mutex_);
  const Offset& position = place_.progress.offset;
  if (absence_.empty() && position >= missed_end_ &&
      !advanced_.wait_until(lock, deadline, [&] { return position >= end; })) {
    missed_end_ = end;
  }
  Attendance attendance{absence_, position, saved_ ? saved_->offset : 0, saved_bytes_, place_.gap};
  for (const auto& [stream, rate] : rates_)
    attendance.rates[stream] = rate.second.per_second(Clock::now());
  return attendance;
}

void PartitionWorker::visit(const std::function<void(Partition&)>& work) {
  const std::scoped_lock lock(mutex_);
  bring_up_to_date();
  work(*partition_);
}

void PartitionWorker::write_checkpoint(bool is_first) {
  const std::scoped_lock alone(saving_);
  std::unique_lock lock(mutex_);
  if (is_first ? saved_.has_value() : !absence_.empty()) return;
  bring_up_to_date();
  place_.progress.edition = partition_->edition()->number;
  const Checkpoints::Progress progress = place_.progress;
  if (progress == saved_) return;
  std::string head;
  ByteWriter out(head);
  out.put_size(place_.gap);
  out.put(epoch_ms(place_.last_stamp));
  const Saver rest = partition_->save(out);
  lock.unlock();

  MemoryLease copy(premises_.budget, Share::Scratch);
  copy.resize(head.size());
  const std::uint64_t bytes = premises_.checkpoints.write(subject_, progress, [&](ByteWriter& all) {
    all.put_bytes(head);
    rest(all);
  });
  lock.lock();
  saved_ = progress;
  saved_bytes_ = bytes;
}

bool PartitionWorker::is_followed(const std::string& name) {
  return premises_.outputs.is_wanted(name);
}

void PartitionWorker::push(const std::string& name, Batch rows) {
  premises_.outputs.push(name, std::move(rows), wall_now());
}

}  // namespace weir::daemon::cluster
