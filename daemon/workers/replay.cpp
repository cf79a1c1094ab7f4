#include "daemon/workers/replay.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "proto/stored_batch.hpp"

namespace weir::daemon {

void Replay::run(const storage::Directory& directory, const storage::Segment& segment) {
  segment.read(directory, std::bind_front(&Replay::take, this));
}

void Replay::begin(const storage::SegmentHeader& next) {
  live_.streams.drain();
  if (!next.starts_run && !next.lost_since) return;
  live_.workplace.clock.pin(next.begun);
  if (next.lost_since) {
    for (const std::string& name : live_.streams.stream_names()) {
      Instant& from = unsaved_.try_emplace(name, *next.lost_since).first->second;
      from = std::min(from, *next.lost_since);
    }
  }
  const std::map<std::string, std::string> sources = live_.engine.derived_streams();
  for (const std::string& name : live_.streams.stream_names()) {
    Instant from = Instant::max();
    for (std::string link = name; !link.empty();) {
      if (unsaved_.contains(link)) from = std::min(from, unsaved_.at(link));
      link = sources.contains(link) ? sources.at(link) : "";
    }
    if (from == Instant::max()) continue;
    const Duration within = std::max(next.begun - from, Duration::zero());
    live_.streams.visit(name, [&](Stream& stream) { stream.note_outage(within); });
  }
  unsaved_.clear();
}

void Replay::take(storage::Place place, Instant wall, ByteReader& in) {
  const std::size_t entry_bytes = storage::kFrameHeaderBytes + in.rest().size();
  const auto kind = static_cast<EntryKind>(in.get<std::uint8_t>());
  if (kind < EntryKind::Batch || kind > EntryKind::Alert) {
    throw Error(ErrorCode::Unavailable,
                fmt::format("the entry at byte {} is of a kind that only a newer weir knows",
                            place.offset));
  }
  if (kind == EntryKind::Change || kind == EntryKind::Config) {
    live_.streams.drain();
    live_.workplace.clock.pin(wall);
    change(kind == EntryKind::Config ? std::optional(Setup::load(in)) : std::nullopt, in);
  } else if (kind == EntryKind::Alert) {
    const std::string name(in.get_text());
    live_.engine.load_alert(name, in);
  } else {
    const std::string name(in.get_text());
    if (const auto cut = cuts_.find(name); cut != cuts_.end() && place < cut->second) return;
    live_.workplace.clock.pin(wall);
    deliver(kind, {.wall = wall, .source = name, .place = place, .is_replayed = true}, in);
  }
  ByteReader::require(in.at_end());
  bytes_ += entry_bytes;
}

void Replay::change(const std::optional<Setup>& setup, ByteReader& in) const {
  if (!in.at_end()) live_.engine.replay(in);
  if (setup) apply_setup(live_, *setup, live_.archives.prepare(setup->archives));
}

void Replay::deliver(EntryKind kind, const storage::Provenance& provenance, ByteReader& in) {
  const auto worker = live_.streams.find_or_open(provenance.source);
  Parcel parcel{.provenance = provenance};
  if (kind == EntryKind::Unsaved) {
    unsaved_.try_emplace(provenance.source, provenance.wall);
    return;
  }
  if (kind == EntryKind::Loss) {
    parcel.dropped = {.records = in.get_size(), .within = Duration(in.get_size())};
  } else {
    ByteReader::require(kind == EntryKind::Batch);
    parcel.decoded = proto::load_batch(in, worker->projection());
  }
  worker->mailbox().wait_for_room();
  worker->mailbox().push(std::move(parcel));
}

void apply_setup(const Live& live, const Setup& setup, Archives::ByStream archives) {
  live.streams.configure(setup);
  live.archives.adopt(std::move(archives), setup.archives);
  for (const auto& [name, settings] : setup.streams) live.streams.open_regardless(name);
}

}  // namespace weir::daemon
