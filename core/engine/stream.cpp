#include "core/engine/stream.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "core/engine/saved_format.hpp"
#include "core/engine/shards.hpp"
#include "core/engine/shared_frame.hpp"
#include "core/engine/standing_query.hpp"
#include "core/engine/stream_clock.hpp"
#include "core/engine/timeline.hpp"
#include "core/operators/saving.hpp"
#include "core/store/working_store.hpp"

namespace weir {
namespace {

/// In the order they are saved.
constexpr std::array kCounters = {&StreamStats::malformed, &StreamStats::late,
                                  &StreamStats::bad_time, &StreamStats::dropped};

/// For fewer queries, merging a part into each would save little.
constexpr std::size_t kLeastFamily = 4;

StoreSettings store_settings(const StreamSettings& settings, std::uint64_t seed) {
  return {settings.recent_bytes, settings.profile, settings.history, settings.sample_by, seed};
}

}  // namespace

struct Stream::State {
  State(const StreamSettings& given, std::uint64_t hash_seed, Instant wall, MemoryBudget& memory,
        Crew* hands)
      : settings(given),
        seed(hash_seed),
        budget(memory),
        crew(hands),
        clock(given.time_field, wall),
        timeline(wall),
        store(store_settings(given, hash_seed)),
        store_lease(memory, Share::Store) {
    index_followers();
  }

  void index_followers() {
    Projection fields{.everything = store.wants_every_field()};
    if (!clock.time_field().empty()) fields.fields.insert(clock.time_field());
    queries.clear();
    feeders.clear();
    for (const auto& [name, follower] : followers) {
      fields.add(follower->fields());
      if (auto* query = dynamic_cast<StandingQuery*>(follower.get())) {
        queries.emplace(name, query);
      } else {
        feeders.emplace(name, follower.get());
      }
    }
    projection = std::make_shared<Projection>(std::move(fields));
    index_families();
  }

  /// The store gives way in steps, so that it is not rearranged for every new group.
  void fit_store() {
    constexpr std::size_t kSteps = 16;
    if (store_share_bytes) {
      const std::size_t step_bytes = std::max<std::size_t>(budget.total() / 8 * 4 / kSteps, 1);
      const std::size_t steps = std::min(budget.store_room() / step_bytes, kSteps);
      const std::size_t bytes =
          steps == kSteps ? *store_share_bytes : *store_share_bytes / kSteps * steps;
      if (std::exchange(store_limit_bytes, bytes) != bytes) store.limit(bytes);
    }
    store_lease.resize(store.memory() + store.pinned_memory());
  }

  /// What was stamped by the wall clock now lies in the future, outside every window of time.
  void restart(Instant start) {
    dismiss_shards();
    timeline.restart(start);
    store.restart_clock(start);
    for (const auto& [name, follower] : followers) {
      if (axis_of(follower->query().select.window) == Axis::Time) follower->start({});
    }
  }

  /// A record is late if the shortest window no longer reaches it.
  void count_late(std::span<const Value> times, std::span<const Instant> clocks) {
    const Layout* shortest = nullptr;
    for (const auto& [name, query] : queries) {
      const Layout& layout = query->runner().layout();
      if (layout.axis() != Axis::Time || layout.retention() == 0) continue;
      if (shortest == nullptr || layout.retention() < shortest->retention()) shortest = &layout;
    }
    for (std::size_t row = 0; shortest != nullptr && row < clocks.size(); ++row) {
      const Position time = epoch_ms(times[row].as_time());
      const Position now = epoch_ms(clocks[row]);
      if (now - time > shortest->retention() && time < shortest->live(now).from) ++stats.late;
    }
  }

  bool has_threads() const { return settings.shards > 1 && crew != nullptr; }

  /// With no threads to share its work, a stream is its own shard, for large families alone.
  void index_families() {
    std::vector<StandingQuery*> all;
    all.reserve(queries.size());
    for (const auto& [name, query] : queries) all.push_back(query);
    families = families_of(all);
    if (has_threads()) return;
    std::erase_if(families, [](const Family& family) { return family.size() < kLeastFamily; });
  }

  /// Whether a shard stands ready for the next batch.
  bool prepare_shards() {
    const bool divides_profile = has_threads() && settings.profile;
    if (families.empty() && !divides_profile) return false;
    if (!shards) shards.emplace(has_threads() ? *crew : own_hands, budget, store, families);
    return shards->prepare(has_threads() ? settings.shards : 1);
  }

  /// The next batch makes them anew, for the queries and the memory that there are then.
  void dismiss_shards() {
    if (shards) shards->gather();
    shards.reset();
  }

  void take_records(SharedFrame& frame, Outlet& outlet) {
    const bool is_divided = prepare_shards();
    run_queries(frame, is_divided, outlet);
    store::Unprofiled unprofiled;
    sql::Frame& records = frame.get();
    store.add(records, is_divided && has_threads() ? &unprofiled : nullptr);
    if (is_divided) shards->deal(records.batch(), records.context(), std::move(unprofiled));
    fit_store();
  }

  /// Has the largest queries give back what they hold beyond their share, so that those which come
  /// later in a batch are not evicted for their sake. False if that has not made room.
  bool make_room(bool is_divided) {
    if (is_divided) shards->fit(timeline.present());
    for (const auto& [name, query] : queries) {
      if (!is_divided || !shards->serves(query)) query->fit(timeline.present());
    }
    return !budget.is_state_short();
  }

  void run_queries(SharedFrame& frame, bool is_divided, Outlet& outlet) {
    bool can_make_room = true;
    for (const auto& entry : queries) {
      if (is_divided && shards->serves(entry.second)) continue;
      if (can_make_room && budget.is_state_short()) can_make_room = make_room(is_divided);
      const std::string& name = entry.first;
      const auto push = [&](Batch rows) { outlet.push(name, std::move(rows)); };
      const bool followed = !entry.second->query().aggregates && outlet.is_followed(name);
      entry.second->add(frame.get(), followed ? RowSink(push) : RowSink());
    }
    // The shards' queries come last.
    if (is_divided && can_make_room && budget.is_state_short()) make_room(is_divided);
  }

  void run_feeders(SharedFrame& frame, std::uint64_t dropped, Outlet& outlet) {
    const Batch::Upstream upstream{clock.now(), clock.has_started(), dropped};
    const bool has_news = dropped > 0 || !clock.is_wall_clock();
    for (const auto& entry : feeders) {
      entry.second->add(frame.get(), [&](Batch rows) {
        rows.upstream = upstream;
        if (rows.size > 0 || has_news) outlet.forward(entry.first, std::move(rows));
      });
    }
  }

  StreamSettings settings;
  std::uint64_t seed;
  MemoryBudget& budget;
  Crew* crew;
  OwnHands own_hands;
  StreamClock clock;
  Timeline timeline;
  WorkingStore store;
  MemoryLease store_lease;
  /// What the store may have while the state leaves it room, and what it has been told.
  std::optional<std::size_t> store_share_bytes;
  std::optional<std::size_t> store_limit_bytes;
  std::map<std::string, std::unique_ptr<Follower>> followers;
  /// The same, by kind.
  Queries queries;
  /// Those whose records go to shards.
  std::vector<Family> families;
  std::map<std::string, Follower*> feeders;
  std::shared_ptr<const Projection> projection;
  StreamStats stats;
  /// How far the last batch moved the clock. What was lost along with it lies somewhere in there.
  Duration jump{};
  /// Last, so that its jobs have ended before what they use.
  std::optional<Shards> shards;
};

Stream::Stream(const StreamSettings& settings, std::uint64_t seed, Instant wall,
               MemoryBudget& budget, Crew* crew)
    : state_(std::make_unique<State>(settings, seed, wall, budget, crew)) {}

Stream::~Stream() = default;

void Stream::apply(Batch& records, std::size_t malformed, Instant wall, Outlet& outlet) {
  State& state = *state_;
  state.clock.advance(wall);
  const Instant before = state.clock.now();
  const StreamClock::Stamps stamps = state.clock.stamp(records);
  if (records.size > 0 || state.clock.now() > before + std::chrono::seconds(1)) {
    state.jump = state.clock.now() - stamps.set_back_to.value_or(before);
  }
  if (stamps.set_back_to) state.restart(*stamps.set_back_to);

  const std::span<const Value> times = records.columns.back().values;
  const sql::Context context{state.seed, state.clock.now(), stamps.clocks,
                             state.timeline.present().rows};
  state.timeline.move_to(context.now);
  const std::uint64_t dropped = records.upstream ? records.upstream->dropped : 0;
  if (dropped > 0) state.timeline.note_loss(dropped, state.jump + std::chrono::seconds(1));
  state.timeline.note_records(times);
  state.stats.malformed += malformed;
  state.stats.bad_time += stamps.bad;
  state.count_late(times, stamps.clocks);

  SharedFrame frame(records, context);
  if (records.size > 0) state.take_records(frame, outlet);
  state.run_feeders(frame, dropped, outlet);
}

void Stream::advance(Instant wall) {
  state_->clock.advance(wall);
  state_->timeline.move_to(state_->clock.now());
}

void Stream::gather() {
  if (!state_->shards) return;
  state_->shards->gather();
  state_->fit_store();
}

void Stream::tidy() {
  state_->dismiss_shards();
  const Present& present = state_->timeline.present();
  for (const auto& [name, query] : state_->queries) query->runner().tidy(present);
  state_->store.tidy(present.now);
  fit_memory();
}

void Stream::note_dropped(std::uint64_t records, Duration within, Outlet& outlet) {
  state_->stats.dropped += records;
  state_->timeline.note_loss(records, within + state_->jump);
  const Batch none;
  SharedFrame frame(none, {.seed = state_->seed, .now = state_->clock.now()});
  state_->run_feeders(frame, records, outlet);
}

void Stream::note_outage(Duration within) {
  state_->timeline.note_outage(within + state_->jump, !state_->clock.is_wall_clock());
}

void Stream::limit_store(std::size_t bytes) {
  state_->store_share_bytes = bytes;
  state_->fit_store();
}

const StreamSettings& Stream::settings() const { return state_->settings; }

void Stream::configure(const StreamSettings& settings) {
  State& state = *state_;
  if (std::exchange(state.settings, settings) == settings) return;
  state.dismiss_shards();
  state.clock.set_time_field(settings.time_field);
  state.timeline.move_to(state.clock.now());
  state.store.configure(store_settings(settings, state.seed));
  state.fit_store();
  state.index_followers();
}

std::shared_ptr<const Projection> Stream::projection() const { return state_->projection; }

StreamStats Stream::stats() const {
  StreamStats stats = state_->stats;
  stats.records = state_->timeline.present().rows;
  stats.clock = state_->clock.now();
  stats.memory_bytes = state_->store.memory();
  for (const auto& [name, follower] : state_->followers) stats.memory_bytes += follower->memory();
  return stats;
}

const Timeline& Stream::timeline() const { return state_->timeline; }

bool Stream::has_started() const { return state_->clock.has_started(); }

WorkingStore& Stream::store() { return state_->store; }

const Stream::Queries& Stream::queries() const { return state_->queries; }

const Follower& Stream::follower(const std::string& name) const {
  return *state_->followers.at(name);
}

void Stream::install(const std::string& name, std::unique_ptr<Follower> follower) {
  state_->dismiss_shards();
  state_->followers[name] = std::move(follower);
  state_->index_followers();
}

void Stream::uninstall(const std::string& name) {
  state_->dismiss_shards();
  state_->followers.erase(name);
  state_->index_followers();
}

void Stream::fit_memory() {
  for (const auto& [name, follower] : state_->followers) follower->fit(state_->timeline.present());
  state_->fit_store();
}

Saver Stream::save(ByteWriter& out, bool with_followers) {
  const State& state = *state_;
  out.put_size(kSavedFormat);
  out.put(state.seed);
  state.settings.save(out);
  state.clock.save(out);
  state.timeline.save(out);
  for (const auto counter : kCounters) out.put_size(state.stats.*counter);
  out.put<std::int64_t>(state.jump.count());
  out.put_size(with_followers ? state.followers.size() : 0);
  for (const auto& [name, follower] : state.followers) {
    if (!with_followers) break;
    out.put_text(name);
    follower->save(out);
  }
  return state.store.save(out);
}

void Stream::load(ByteReader& in,
                  const std::function<std::unique_ptr<Follower>(const std::string&)>& make) {
  expect_format(in);
  ByteReader::require(in.get<std::uint64_t>() == state_->seed);
  const auto store_share_bytes = state_->store_share_bytes;
  state_ = std::make_unique<State>(StreamSettings::load(in), state_->seed, Instant{},
                                   state_->budget, state_->crew);
  State& state = *state_;
  state.store_share_bytes = store_share_bytes;
  state.clock.load(in);
  state.timeline.load(in);
  for (const auto counter : kCounters) state.stats.*counter = in.get_size();
  state.jump = Duration(get_position(in));
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string name(in.get_text());
    (state.followers[name] = make(name))->load(in, state.timeline.present());
    if (state.budget.available(Share::State) < state.budget.total() / 32) fit_memory();
  }
  state.fit_store();
  state.store.load(in);
  state.fit_store();
  state.index_followers();
}

}  // namespace weir
