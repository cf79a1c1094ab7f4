#include "core/engine/stream.hpp"

#include <algorithm>
#include <utility>

#include "core/engine/feeder.hpp"
#include "core/engine/standing_query.hpp"
#include "core/engine/stream_clock.hpp"
#include "core/engine/timeline.hpp"
#include "core/store/working_store.hpp"

namespace weir {

struct Stream::State {
  State(const StreamSettings& settings, std::uint64_t hash_seed, Instant wall)
      : seed(hash_seed),
        clock(settings.time_field, wall),
        timeline(wall),
        store({settings.recent_bytes, settings.profile, settings.history, settings.sample_by,
               hash_seed}) {
    update_projection();
  }

  void update_projection() {
    Projection fields{.everything = store.wants_every_field()};
    if (!clock.time_field().empty()) fields.fields.insert(clock.time_field());
    for (const auto& [name, query] : queries) fields.add(query->fields());
    for (const auto& [target, feeder] : feeders) fields.add(feeder->fields());
    projection = std::make_shared<Projection>(std::move(fields));
  }

  /// What was stamped by the wall clock now lies in the future, outside every window of time.
  void restart(Instant start) {
    timeline.restart(start);
    store.restart_clock(start);
    const auto on_time = [](const auto& one) {
      return axis_of(one->query().select.window) == Axis::Time;
    };
    for (const auto& [name, query] : queries) {
      if (on_time(query)) query->start({});
    }
    for (const auto& [target, feeder] : feeders) {
      if (on_time(feeder)) feeder->start({});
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

  void run_queries(sql::Frame& frame, Outlet& outlet) {
    for (const auto& entry : queries) {
      const std::string& name = entry.first;
      const auto push = [&](Batch rows) { outlet.push(name, std::move(rows)); };
      const bool followed = !entry.second->query().aggregates && outlet.is_followed(name);
      entry.second->add(frame, followed ? RowSink(push) : RowSink());
    }
  }

  void run_feeders(sql::Frame& frame, std::uint64_t dropped, Outlet& outlet) {
    const Batch::Upstream upstream{clock.now(), clock.has_started(), dropped};
    const bool has_news = dropped > 0 || !clock.is_wall_clock();
    for (const auto& entry : feeders) {
      entry.second->add(frame, [&](Batch rows) {
        rows.upstream = upstream;
        if (rows.size > 0 || has_news) outlet.forward(entry.first, std::move(rows));
      });
    }
  }

  std::uint64_t seed;
  StreamClock clock;
  Timeline timeline;
  WorkingStore store;
  Queries queries;
  std::map<std::string, std::unique_ptr<Feeder>> feeders;
  std::shared_ptr<const Projection> projection;
  StreamStats stats;
  /// How far the last batch moved the clock. What was lost along with it lies somewhere in there.
  Duration jump{};
};

Stream::Stream(const StreamSettings& settings, std::uint64_t seed, Instant wall,
               MemoryBudget& /*budget*/)
    : state_(std::make_unique<State>(settings, seed, wall)) {}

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

  sql::Frame frame(records, context);
  if (records.size > 0) {
    state.run_queries(frame, outlet);
    state.store.add(frame);
  }
  state.run_feeders(frame, dropped, outlet);
}

void Stream::advance(Instant wall) {
  state_->clock.advance(wall);
  state_->timeline.move_to(state_->clock.now());
}

void Stream::tidy() {
  const Present& present = state_->timeline.present();
  for (const auto& [name, query] : state_->queries) query->runner().tidy(present);
  state_->store.tidy(present.now);
}

void Stream::note_dropped(std::uint64_t records, Duration within, Outlet& outlet) {
  state_->stats.dropped += records;
  state_->timeline.note_loss(records, within + state_->jump);
  const Batch none;
  sql::Frame frame(none, {.seed = state_->seed, .now = state_->clock.now()});
  state_->run_feeders(frame, records, outlet);
}

void Stream::limit_store(std::size_t bytes) { state_->store.limit(bytes); }

std::shared_ptr<const Projection> Stream::projection() const { return state_->projection; }

StreamStats Stream::stats() const {
  StreamStats stats = state_->stats;
  stats.records = state_->timeline.present().rows;
  stats.clock = state_->clock.now();
  stats.memory_bytes = state_->store.memory();
  for (const auto& [name, query] : state_->queries) stats.memory_bytes += query->runner().memory();
  for (const auto& [target, feeder] : state_->feeders) stats.memory_bytes += feeder->memory();
  return stats;
}

const Timeline& Stream::timeline() const { return state_->timeline; }

WorkingStore& Stream::store() { return state_->store; }

const Stream::Queries& Stream::queries() const { return state_->queries; }

void Stream::install(const std::string& name, std::unique_ptr<StandingQuery> query) {
  state_->queries[name] = std::move(query);
  state_->update_projection();
}

void Stream::install(const std::string& target, std::unique_ptr<Feeder> feeder) {
  state_->feeders[target] = std::move(feeder);
  state_->update_projection();
}

void Stream::uninstall(const std::string& name) {
  state_->queries.erase(name);
  state_->feeders.erase(name);
  state_->update_projection();
}

}  // namespace weir
