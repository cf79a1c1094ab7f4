#include "core/engine/cluster/partition.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/hash.hpp"
#include "core/engine/saved_format.hpp"
#include "core/engine/statements/backfill.hpp"
#include "core/operators/table_builder.hpp"
#include "core/store/working_store.hpp"

namespace weir {

Partition::Partition(Setting setting, Instant wall)
    : setting_(std::move(setting)), own_wall_(wall), wall_(wall) {}

Partition::~Partition() = default;

bool Partition::is_current(const std::string& follower, std::uint64_t since) const {
  const Edition::Entry* entry = edition_->find(follower);
  return entry != nullptr && entry->since == since &&
         edition_->root_of(entry->definition->stream()) == setting_.stream;
}

bool Partition::is_current_stream(const std::string& name, std::uint64_t since) const {
  if (name == setting_.stream) return true;
  const Edition::Entry* entry = edition_->find(name);
  return entry != nullptr && entry->definition->kind == sql::ObjectKind::Stream &&
         entry->stream_since == since && edition_->root_of(name) == setting_.stream;
}

std::unique_ptr<Stream> Partition::make_stream(const StreamSettings& settings) const {
  return std::make_unique<Stream>(settings, setting_.seed, wall_, *setting_.budget);
}

// Every node must hold what the catalog says, so nothing is refused here for lack of memory.
std::unique_ptr<Follower> Partition::make_follower(const Definition& definition) const {
  return definition.make_follower({.dictionary = edition_->dictionary,
                                   .seed = setting_.seed,
                                   .budget = setting_.budget,
                                   .is_restoring = true,
                                   .grace = kClusterGrace});
}

void Partition::install(const Edition::Entry& entry, std::unique_ptr<Follower> follower) {
  const Definition& definition = *entry.definition;
  MemoryLease lease(*setting_.budget, Share::State);
  lease.resize(definition.overhead_bytes() + follower->least_bytes());
  stream(definition.stream())->install(definition.name, std::move(follower));
  followers_.emplace(definition.name, Following{entry, std::move(lease)});
}

void Partition::open_streams(const Configured& configured) {
  const auto open = [&](const std::string& name, std::uint64_t since) {
    const auto found = configured.find(name);
    const StreamSettings settings = found == configured.end() ? StreamSettings{} : found->second;
    Held& held = streams_[name];
    if (!held.stream) held = {since, make_stream(settings)};
    held.stream->configure(settings);
    // With one seed, the partitions would sample the same row numbers, and so neighbours.
    held.stream->store().reseed(hash_bytes(setting_.name, held.stream->timeline().present().rows));
  };
  open(setting_.stream, 0);
  for (const auto& [name, entry] : edition_->entries) {
    if (is_current_stream(name, entry.stream_since)) open(name, entry.stream_since);
  }
}

void Partition::adopt(EditionPtr edition, const Configured& configured) {
  edition_ = std::move(edition);
  std::erase_if(streams_,
                [&](const auto& one) { return !is_current_stream(one.first, one.second.since); });
  std::erase_if(followers_, [&](const auto& one) {
    const Edition::Entry& entry = one.second.entry;
    Stream* const read = stream(entry.definition->stream());
    if (read != nullptr && is_current(one.first, entry.since)) return false;
    if (read != nullptr) read->uninstall(one.first);
    return true;
  });
  open_streams(configured);

  for (const auto& [name, entry] : edition_->entries) {
    const Definition& definition = *entry.definition;
    Stream* const read = definition.is_lookup() ? nullptr : stream(definition.stream());
    if (read == nullptr || followers_.contains(name)) continue;
    Backfill backfill(make_follower(definition), definition.wants_backfill());
    backfill.catch_up(*read, setting_.seed);
    install(entry, backfill.release());
  }
}

std::shared_ptr<const Projection> Partition::projection() const { return root().projection(); }

void Partition::stamp(Batch& records, std::span<const Instant> stamps, Instant wall) {
  Column times{.name = std::string(kTimeField), .hidden = true};
  times.values.reserve(stamps.size());
  for (const Instant time : stamps) {
    const bool is_sound = time >= Instant{} && time <= wall + kMostAhead;
    times.values.push_back(is_sound ? Value::time(time) : Value());
    if (is_sound) wall_ = std::max(wall_, time);
  }
  records.columns.push_back(std::move(times));
  records.upstream = {.clock = wall_, .started = true, .dropped = 0};
}

void Partition::apply(Batch& records, std::span<const Instant> stamps, std::size_t malformed,
                      Instant wall) {
  wall_ = std::max(wall_, wall);
  if (runs_on_stamps()) {
    // Or the first stamp would set the clock back.
    if (root().timeline().present().rows == 0) move_clock_to(wall_);
    stamp(records, stamps, wall);
  }
  root().apply(records, malformed, wall_, *this);
}

void Partition::advance(Instant wall) {
  own_wall_ = wall;
  run_clocks_to(wall);
}

void Partition::run_clocks_to(Instant wall) {
  wall_ = std::max(wall_, wall);
  for (const auto& [name, held] : streams_) held.stream->advance(wall_);
}

void Partition::reach(Instant moment) {
  // Further than any record could have moved a clock. To follow would empty the windows.
  const Duration most_ahead = runs_on_stamps() ? 3 * kMostAhead : Duration(std::chrono::minutes(6));
  if (moment > own_wall_ + most_ahead) {
    throw Error(ErrorCode::Unavailable,
                fmt::format("another node's clock is {} s ahead of its own",
                            (moment - own_wall_) / std::chrono::seconds(1)));
  }
  if (runs_on_stamps()) run_clocks_to(moment);
  if (!root().has_started() || root().timeline().present().now < moment) move_clock_to(moment);
}

void Partition::move_clock_to(Instant moment) {
  Batch none{.upstream = {{.clock = moment, .started = true, .dropped = 0}}};
  root().apply(none, 0, wall_, *this);
}

void Partition::tidy(std::size_t store_bytes) {
  for (const auto& [name, held] : streams_) {
    held.stream->limit_store(store_bytes / streams_.size());
    held.stream->tidy();
  }
}

std::vector<std::string> Partition::stream_names() const {
  std::vector<std::string> names;
  names.reserve(streams_.size());
  for (const auto& [name, held] : streams_) names.push_back(name);
  return names;
}

Stream* Partition::stream(const std::string& name) {
  const auto found = streams_.find(name);
  if (found == streams_.end()) return nullptr;
  found->second.stream->gather();
  return found->second.stream.get();
}

// Followers are saved apart from their streams, each with its length, so that a loader can pass
// over one that has since been dropped.
Saver Partition::save(ByteWriter& out) {
  out.put_size(kSavedFormat);
  out.put_text(setting_.stream);
  out.put_size(followers_.size());
  for (const auto& [name, following] : followers_) {
    std::string bytes;
    ByteWriter state(bytes);
    stream(following.entry.definition->stream())->follower(name).save(state);
    out.put_text(name);
    out.put_size(following.entry.since);
    out.put_text(bytes);
  }

  out.put_size(streams_.size());
  std::vector<std::pair<std::string, Saver>> parts;
  for (const auto& [name, held] : streams_) {
    auto& [head, rest] = parts.emplace_back();
    ByteWriter writer(head);
    writer.put_text(name);
    writer.put_size(held.since);
    rest = stream(name)->save(writer, false);
  }
  return [parts = std::move(parts)](ByteWriter& later) {
    for (const auto& [head, rest] : parts) {
      later.put_bytes(head);
      rest(later);
    }
  };
}

void Partition::load(ByteReader& in, EditionPtr edition, const Configured& configured) {
  edition_ = std::move(edition);
  expect_format(in);
  if (const std::string_view fed = in.get_text(); fed != setting_.stream) {
    throw Error(ErrorCode::Invalid, "it was saved as part of the stream " + std::string(fed));
  }
  std::vector<std::pair<const Edition::Entry*, std::string_view>> states;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string name(in.get_text());
    const std::uint64_t since = in.get_size();
    const std::string_view bytes = in.get_text();
    const Edition::Entry* entry = edition_->find(name);
    if (entry != nullptr && is_current(name, since)) states.emplace_back(entry, bytes);
  }

  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string name(in.get_text());
    Held held{in.get_size(), make_stream({})};
    held.stream->load(in, [](const std::string&) -> std::unique_ptr<Follower> {
      ByteReader::require(false);
      return nullptr;
    });
    if (is_current_stream(name, held.since)) streams_[name] = std::move(held);
  }
  ByteReader::require(streams_.contains(setting_.stream));
  if (runs_on_stamps()) wall_ = std::max(wall_, root().timeline().present().now);

  for (const auto& [entry, bytes] : states) {
    const Stream* read = stream(entry->definition->stream());
    if (read == nullptr || followers_.contains(entry->definition->name)) continue;
    std::unique_ptr<Follower> follower = make_follower(*entry->definition);
    ByteReader state(bytes);
    follower->load(state, read->timeline().present());
    install(*entry, std::move(follower));
  }
  adopt(edition_, configured);
}

bool Partition::is_followed(const std::string& query) {
  return setting_.outlet->is_followed(query);
}

void Partition::push(const std::string& query, Batch rows) {
  setting_.outlet->push(query, std::move(rows));
}

void Partition::forward(const std::string& stream, Batch records) {
  if (is_followed(stream)) {
    std::vector<std::uint32_t> all(records.size);
    std::iota(all.begin(), all.end(), 0);
    push(stream, rows_at(records, all));
  }
  streams_.at(stream).stream->apply(records, 0, wall_, *this);
}

}  // namespace weir
