#include "daemon/cluster/checkpoints.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "core/base/hash.hpp"
#include "daemon/log.hpp"

namespace weir::daemon::cluster {
namespace {

/// A manifest lays claim to this many keys at a time, so that they can be deleted if its writer
/// dies.
constexpr std::uint64_t kChunksPerClaim = 64;
constexpr std::size_t kMostChunksInFlight = 16;

std::string prefix_of(const Checkpoints::Subject& subject) {
  return fmt::format("checkpoint/{}/{}/", subject.stream, subject.partition.name());
}

}  // namespace

struct Checkpoints::Manifest {
  std::string key;
  Progress progress{};
  /// Where the chunks are, and an offset there that is no later than the first.
  TopicPartition place{};
  Offset first = 0;
  std::uint64_t chunks = 0;
  /// Until then, `chunks` is only the most that there can be.
  bool is_whole = false;
  std::uint64_t bytes = 0;
  std::uint64_t checksum = 0;

  std::string chunk_key(std::uint64_t index) const { return fmt::format("{}/{}", key, index); }
  auto rank() const { return std::tie(progress, key); }

  std::string save() const {
    std::string value;
    ByteWriter out(value);
    out.put_size(kClusterFormat);
    out.put_size(progress.rewinds);
    out.put(progress.offset);
    out.put_size(progress.edition);
    out.put_text(place.topic);
    out.put(place.number);
    out.put(first);
    out.put_size(chunks);
    out.put_flag(is_whole);
    out.put_size(bytes);
    out.put(checksum);
    return value;
  }

  static Manifest load(const Roster::Entry& entry) {
    ByteReader in(entry.value);
    expect_cluster_format(in);
    return {entry.key,
            {in.get_size(), in.get<Offset>(), in.get_size()},
            {std::string(in.get_text()), in.get<std::int32_t>()},
            in.get<Offset>(),
            in.get_size(),
            in.get_flag(),
            in.get_size(),
            in.get<std::uint64_t>()};
  }
};

/// Sends a state's bytes as they are written, so that it is never held whole.
class Checkpoints::Writer {
 public:
  Writer(Brokers& brokers, Roster& roster, Manifest manifest)
      : brokers_(brokers),
        roster_(roster),
        manifest_(std::move(manifest)),
        shipment_(brokers.new_shipment()) {}

  void add(std::string_view bytes) {
    while (!bytes.empty()) {
      const std::string_view some = bytes.substr(0, Brokers::kChunkBytes - chunk_.size());
      chunk_ += some;
      bytes.remove_prefix(some.size());
      if (chunk_.size() == Brokers::kChunkBytes) send();
    }
  }

  const Manifest& finish() {
    if (!chunk_.empty()) send();
    manifest_.first = std::max(
        manifest_.first, shipment_.finish(kWhat, after(Brokers::kWriteTime), brokers_.cutoff()));
    manifest_.chunks = sent_;
    manifest_.is_whole = true;
    roster_.put(manifest_.key, manifest_.save());
    return manifest_;
  }

 private:
  static constexpr std::string_view kWhat = "store a checkpoint";

  void send() {
    if (sent_ == manifest_.chunks) {
      manifest_.chunks += kChunksPerClaim;
      roster_.put(manifest_.key, manifest_.save());
    }
    manifest_.bytes += chunk_.size();
    manifest_.checksum = hash_bytes(chunk_, manifest_.checksum);
    shipment_.add(manifest_.place, manifest_.chunk_key(sent_++), chunk_);
    chunk_.clear();
    if (!shipment_.wait(after(Brokers::kWriteTime), brokers_.cutoff(), kMostChunksInFlight)) {
      kafka::require_ok(RD_KAFKA_RESP_ERR__TIMED_OUT, kWhat);
    }
  }

  Brokers& brokers_;
  Roster& roster_;
  Manifest manifest_;
  kafka::Producer::Shipment shipment_;
  std::string chunk_;
  std::uint64_t sent_ = 0;
};

std::uint64_t Checkpoints::write(const Subject& subject, const Progress& progress,
                                 const Saver& state) {
  // Of two that have come as far, the later has the greater key.
  const std::string key =
      fmt::format("{}{:016x}{:016x}", prefix_of(subject), epoch_ms(wall_now()), unique_id());
  Writer writer(brokers_, roster_, {key, progress, brokers_.checkpoints_of(subject.partition)});
  const ByteSink sink = std::bind_front(&Writer::add, &writer);
  std::string buffer;
  ByteWriter out(buffer, sink);
  state(out);
  out.flush();
  const Manifest& written = writer.finish();
  for (const Manifest& other : manifests_of(subject)) {
    if (other.rank() < written.rank()) erase(other);
  }
  return written.bytes;
}

// The manifest goes last, since nothing else knows of the chunks.
void Checkpoints::erase(const Manifest& manifest) {
  auto shipment = brokers_.new_shipment();
  for (std::uint64_t index = 0; index < manifest.chunks; ++index) {
    shipment.add(manifest.place, manifest.chunk_key(index), std::nullopt);
  }
  shipment.finish("delete a checkpoint", after(Brokers::kWriteTime), brokers_.cutoff());
  roster_.erase(manifest.key);
}

std::vector<Checkpoints::Manifest> Checkpoints::manifests_of(const Subject& subject) const {
  std::vector<Manifest> manifests;
  std::ranges::transform(roster_.starting_with(prefix_of(subject)), std::back_inserter(manifests),
                         Manifest::load);
  std::ranges::sort(manifests, std::greater(), &Manifest::rank);
  return manifests;
}

Checkpoints::Found Checkpoints::read(
    const Subject& subject, const std::stop_token& stop,
    const std::function<void(const Progress&, ByteReader&)>& load) {
  const std::scoped_lock alone(reading_);
  std::vector<std::string> damaged;
  // One may be replaced while it is being read, so the roster is read anew after each.
  while (true) {
    roster_.tail().catch_up(after(Brokers::kWriteTime));
    const std::vector<Manifest> manifests = manifests_of(subject);
    const auto best = std::ranges::find_if(manifests, [&](const Manifest& one) {
      return one.is_whole && std::ranges::count(damaged, one.key) == 0;
    });
    if (best == manifests.end()) return damaged.empty() ? Found::None : Found::Damaged;
    if (const std::optional<std::string> bytes = fetch(*best, stop)) {
      ByteReader in(*bytes);
      load(best->progress, in);
      return Found::Whole;
    }
    log::warn(fmt::format("the checkpoint of {} at offset {} is not whole",
                          subject.partition.name(), best->progress.offset));
    damaged.push_back(best->key);
  }
}

std::optional<std::string> Checkpoints::fetch(const Manifest& manifest,
                                              const std::stop_token& stop) {
  const auto [first, end] = brokers_.admin().range_of(manifest.place, std::chrono::seconds(2));
  if (manifest.first >= end) return std::nullopt;
  std::string bytes;
  bytes.reserve(
      std::min<std::uint64_t>(manifest.bytes, (end - manifest.first) * Brokers::kChunkBytes));
  std::uint64_t chunks = 0;
  std::uint64_t checksum = 0;
  const auto take = [&](const kafka::Message& message) {
    if (!message.value || message.key != manifest.chunk_key(chunks)) return;
    bytes += *message.value;
    checksum = hash_bytes(*message.value, checksum);
    ++chunks;
  };

  kafka::Reader reader(brokers_.fetcher(), manifest.place, std::max(manifest.first, first));
  Deadline deadline = after(Brokers::kWriteTime);
  while (chunks < manifest.chunks && reader.position() < end) {
    const Offset before = reader.position();
    const bool is_lost = reader.read(Duration(250), take) == kafka::Reader::Outcome::OutOfRange;
    if (reader.position() > before) deadline = after(Brokers::kWriteTime);
    if (is_lost || stop.stop_requested() || Clock::now() >= deadline) {
      kafka::require_ok(RD_KAFKA_RESP_ERR__TIMED_OUT, "read a checkpoint");
    }
  }
  if (bytes.size() != manifest.bytes || checksum != manifest.checksum) return std::nullopt;
  return bytes;
}

}  // namespace weir::daemon::cluster
