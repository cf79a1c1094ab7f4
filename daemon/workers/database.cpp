#include "daemon/workers/database.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"
#include "daemon/sinks/sinks.hpp"
#include "daemon/workers/alert_watch.hpp"
#include "daemon/workers/cluster_link.hpp"
#include "daemon/workers/recorder.hpp"
#include "daemon/workers/recovery.hpp"
#include "daemon/workers/replay.hpp"
#include "daemon/workers/snapshotter.hpp"

namespace weir::daemon {
namespace {

using config::Durability;

constexpr Duration kChoresAfter = std::chrono::milliseconds(200);

Setup setup_of(const config::Settings& settings) {
  Setup setup{.streams = settings.streams, .archives = settings.storage.archives};
  for (const config::Input& input : settings.inputs) setup.streams.try_emplace(input.stream);
  for (const config::KafkaInput& input : settings.kafka_inputs)
    setup.streams.try_emplace(input.stream);
  return setup;
}

Script script_of(const config::Settings& settings) {
  Script script{.streams = setup_of(settings).streams, .sinks = names_of(settings.sinks)};
  for (const auto& [sql, origin] : settings.sql) script.statements.push_back({sql, origin});
  return script;
}

std::size_t statement_bytes(const config::Settings& settings) {
  std::size_t bytes = 0;
  for (const Need& need : needs_of(settings)) bytes += need.least_bytes;
  return bytes;
}

/// The part of the state that no eviction can free.
std::size_t firm_bytes(const MemoryBudget& budget) {
  constexpr std::size_t kAmpleBytes = SIZE_MAX / 4;
  return budget.state_ceiling() + kAmpleBytes - budget.claimable_state(kAmpleBytes);
}

Error too_little_memory(std::size_t needed_bytes, std::size_t memory_bytes) {
  return {ErrorCode::Limit,
          fmt::format("the queries, sets and matchers need {}, and a budget of {} has {} for them",
                      format_size(needed_bytes), format_size(memory_bytes),
                      format_size(MemoryBudget(memory_bytes).state_ceiling())),
          {},
          "keep 'memory' as it was until some of them have been dropped"};
}

void require_room_for(const Setup& setup, const Streams& streams, std::size_t limit) {
  std::size_t count = streams.stream_names().size();
  for (const auto& [name, settings] : setup.streams) {
    if (!streams.find(name) && count++ >= limit) throw too_many_streams(name, count - 1);
  }
}

}  // namespace

std::vector<Need> needs_of(const config::Settings& settings) {
  return check_script(script_of(settings), {.memory_bytes = settings.memory_bytes,
                                            .max_sql_bytes = settings.limits.sql_bytes,
                                            .max_depth = settings.limits.record.depth,
                                            .partitioning = settings.partitioning()});
}

std::set<std::string> streams_named_by(const config::Settings& settings) {
  std::set<std::string> names;
  for (const auto& [name, stream] : setup_of(settings).streams) names.insert(name);
  for (const Need& need : needs_of(settings)) {
    if (need.kind == "stream") names.insert(need.name);
    if (!need.stream.empty()) names.insert(need.stream);
  }
  for (const std::string& name : names) config::check_stream_name(name);
  return names;
}

struct Database::State {
  State(const config::Settings& settings, Feeds& feeds, const Options& options)
      : durability(settings.storage.durability),
        cluster(options.cluster),
        on_replay(options.on_replay),
        budget(settings.memory_bytes),
        recovery(*options.files, settings),
        archives(*options.files, settings.state_dir, budget),
        recorder(durability, recovery.journal(), archives,
                 [this] { chores.schedule(after(kChoresAfter)); }),
        sinks(budget),
        outputs(feeds),
        workplace{recovery.seed(), budget, clock, outputs, recorder},
        streams(workplace),
        engine(streams, {.seed = workplace.seed,
                         .memory_bytes = settings.memory_bytes,
                         .max_sql_bytes = settings.limits.sql_bytes,
                         .max_depth = settings.limits.record.depth,
                         .budget = &budget,
                         .partitioning = settings.partitioning(),
                         .peers = cluster}),
        alerts(workplace, engine, cluster) {}

  /// While it lives, no stream takes records and no alert is judged.
  struct Standstill {
    explicit Standstill(State& state) : alerts(state.alerts.hold()), streams(state.streams) {}

    std::unique_lock<std::mutex> alerts;
    Streams::Pause streams;
  };

  /// For a change that has been made, within its standstill.
  void route_outputs() {
    outputs.adopt(engine.standing(), sinks, cluster == nullptr || cluster->judges_alerts());
    alerts.stir();
  }

  Live live() { return {workplace, streams, engine, archives}; }

  Answer execute(Request request, const ClusterLink::Record& record) {
    std::optional<Standstill> pause;
    const auto stand_still = [&] {
      pause.emplace(*this);
      recorder.stir();
    };
    request.commit = {stand_still, record};
    Answer answer = engine.execute(request);
    if (pause) {
      route_outputs();
      pause.reset();
      make_durable();
    }
    return answer;
  }

  std::vector<std::string> configure(const config::Settings& settings, bool is_starting) {
    const std::scoped_lock alone(configuring);
    if (cluster == nullptr) return configure(settings, is_starting, {});
    std::vector<std::string> changes;
    cluster->change([&](const ClusterLink::Record& share) {
      changes = configure(settings, is_starting, share);
    });
    return changes;
  }

  /// At the start, a journal that cannot be written must not keep the daemon from answering.
  std::vector<std::string> configure(const config::Settings& settings, bool is_starting,
                                     const ClusterLink::Record& share) {
    auto no_snapshot = snapshotter ? snapshotter->hold() : std::unique_lock<std::mutex>();
    const Setup setup = setup_of(settings);
    require_room_for(setup, streams, settings.limits.streams);
    if (settings.memory_bytes < budget.total()) require_fit(settings);
    Archives::ByStream prepared = archives.prepare(setup.archives);

    Sinks::Plan planned_sinks(settings.sinks);
    std::optional<Standstill> pause;
    const auto record = [&](const Saver& change) {
      // By now the statements have opened streams of their own.
      require_room_for(setup, streams, settings.limits.streams);
      if (share && change) share(change);
      try {
        recorder.record_config(clock.now(), setup, change);
      } catch (const Error& error) {
        if (!is_starting) throw;
        recovery.journal()->suspend(error);
      }
    };
    // What a smaller budget evicts would not come back, so it waits until nothing can fail.
    apply_limits(std::max(settings.memory_bytes, budget.total()), settings.limits);
    std::vector<std::string> changes;
    try {
      changes = engine.reconcile(script_of(settings), {[&] { pause.emplace(*this); }, record});
      if (!pause && setup != streams.setup()) {
        pause.emplace(*this);
        record({});
      }
    } catch (const Error&) {
      if (!is_starting) apply_limits(applied.memory_bytes, applied.limits);
      throw;
    }
    applied = settings;
    budget.set_total(settings.memory_bytes);
    apply_setup(live(), setup, std::move(prepared));
    if (snapshotter) snapshotter->set_interval(settings.storage.snapshot_every);

    if (!pause && (!settings.sinks.empty() || !sinks.all().empty())) pause.emplace(*this);
    const auto retired = sinks.adopt(std::move(planned_sinks));
    if (pause) route_outputs();
    pause.reset();
    no_snapshot = {};
    finish_all(retired);
    return changes;
  }

  /// What clients have made must fit beside the config's statements.
  void require_fit(const config::Settings& next) const {
    const std::size_t held_bytes = firm_bytes(budget);
    const std::size_t bytes =
        held_bytes - std::min(held_bytes, statement_bytes(applied)) + statement_bytes(next);
    if (bytes <= MemoryBudget(next.memory_bytes).state_ceiling()) return;
    throw too_little_memory(bytes, next.memory_bytes);
  }

  void apply_limits(std::size_t memory_bytes, const config::Limits& limits) {
    budget.set_total(memory_bytes);
    streams.set_limit(limits.streams);
    engine.set_limits(limits.sql_bytes, limits.record.depth);
  }

  /// For a change that has been made.
  void make_durable() {
    recorder.stir();
    try {
      recorder.sync();
    } catch (const Error& error) {
      throw Error(ErrorCode::Unavailable,
                  fmt::format("the change was made, but a crash could undo it: {}", error.what()));
    }
  }

  Deadline do_chores() {
    streams.share_memory();
    Deadline next = kNever;
    const auto all = archives.all();
    for (const auto& [stream, archive] : *all) {
      if (const auto wait = archive->tend(clock.now())) next = std::min(next, after(*wait));
    }
    // Nothing else would notice an archive that fails while no records come.
    if (archives.failure()) recorder.stir();
    return snapshotter ? std::min(next, snapshotter->take_if_due()) : next;
  }

  const Durability durability;
  ClusterLink* const cluster;
  const std::function<void()> on_replay;
  MemoryBudget budget;
  WallClock clock;
  /// Workers schedule it, so it goes after them; `close` stops it before them.
  Timer chores;
  Recovery recovery;
  Archives archives;
  Recorder recorder;
  Sinks sinks;
  Outputs outputs;
  const Workplace workplace;
  Streams streams;
  Engine engine;
  AlertWatch alerts;
  /// None under `none`.
  std::optional<Snapshotter> snapshotter;
  std::mutex configuring;
  config::Settings applied;
  bool is_closed = false;
};

Database::Database(const config::Settings& settings, Feeds& feeds)
    : Database(settings, feeds, {.files = &storage::real_file_system()}) {}

Database::Database(const config::Settings& settings, Feeds& feeds, const Options& options)
    : state_(std::make_unique<State>(settings, feeds, options)) {
  tune_allocator();
  State& state = *state_;
  if (state.recovery.found_loss()) state.recovery.expect_streams(streams_named_by(settings));
  state.recovery.run(state.live(), state.snapshotter);
  state.route_outputs();
  try {
    if (state.cluster != nullptr) state.cluster->attach(*this);
    const std::vector<std::string> changes = state.configure(settings, true);
    if (state.recovery.found_state() || state.cluster != nullptr)
      std::ranges::for_each(changes, log::info);
    // Not the state's own ceiling, which what fitted when it was saved may pass by a little.
    if (const std::size_t bytes = firm_bytes(state.budget); bytes > settings.memory_bytes) {
      throw too_little_memory(bytes, settings.memory_bytes);
    }
  } catch (const Error&) {
    if (state.cluster != nullptr) state.cluster->detach();
    state.recovery.mark_stop();
    throw;
  }
  if (!options.has_threads) return;
  state.recorder.start_syncing();
  state.alerts.start();
  state.chores.start("chores", [&state] { return state.do_chores(); });
}

Database::~Database() {
  try {
    close();
  } catch (const Error& error) {
    log::warn(error.what());
  }
}

Answer Database::execute(Request request) {
  State& state = *state_;
  if (state.cluster == nullptr || !state.engine.changes_something(request)) {
    return state.execute(std::move(request), [&](const Saver& change) {
      state.recorder.record_change(state.clock.now(), change);
    });
  }
  Answer answer;
  state.cluster->change(
      [&](const ClusterLink::Record& share) { answer = state.execute(request, share); });
  return answer;
}

void Database::replay(ByteReader& change) {
  State& state = *state_;
  {
    const State::Standstill pause(state);
    state.engine.replay(change);
    state.route_outputs();
  }
  state.on_replay();
}

std::vector<std::string> Database::reconfigure(const config::Settings& settings) {
  std::vector<std::string> changes = state_->configure(settings, false);
  try {
    state_->make_durable();
  } catch (const Error& error) {
    // To throw would tell the caller that nothing has changed. A start applies the config again.
    log::warn(error.what());
  }
  return changes;
}

std::shared_ptr<Worker> Database::open_for_records(const std::string& stream) {
  if (state_->cluster != nullptr) {
    throw Error(ErrorCode::Invalid, "a cluster takes records from Kafka alone", {},
                "write them to the stream's topic");
  }
  if (auto worker = state_->streams.find(stream)) return worker;
  if (state_->engine.is_taken(stream)) {
    throw Error(
        ErrorCode::Exists,
        fmt::format("'{}' names a query, alert, set or matcher, so it takes no records", stream));
  }
  return state_->streams.find_or_open(stream);
}

void Database::snapshot() {
  if (!state_->snapshotter) {
    throw Error(ErrorCode::Invalid, "there are no snapshots under 'durability: none'");
  }
  try {
    state_->snapshotter->take();
  } catch (const Error&) {
    state_->recorder.stir();
    throw;
  }
}

void Database::close() {
  State& state = *state_;
  if (std::exchange(state.is_closed, true)) return;
  state.chores.stop();
  state.streams.drain();
  state.alerts.finish();
  if (state.cluster != nullptr) state.cluster->detach();
  // They flush while the state is saved.
  for (const auto& sink : state.sinks.all()) sink->close();

  std::optional<Error> failure;
  const auto attempt = [&](const std::function<void()>& step) {
    try {
      step();
    } catch (const Error& error) {
      failure = error;
    }
  };
  const auto archives = state.archives.all();
  for (const auto& entry : *archives) attempt([&] { entry.second->close(); });
  if (state.snapshotter && state.snapshotter->has_news()) attempt([&] { snapshot(); });

  const bool is_journalled = state.recovery.mark_stop() && state.durability >= Durability::Journal;
  finish_all(state.sinks.all());
  if (!failure || is_journalled) return;
  throw Error(ErrorCode::Unavailable,
              fmt::format("the last records could not be saved: {}", failure->what()));
}

proto::StorageStatus Database::storage_status() const {
  const State& state = *state_;
  proto::StorageStatus status{.durability = std::string(name_of(state.durability)),
                              .recovery = state.recovery.findings()};
  if (state.snapshotter) state.snapshotter->describe(status);
  if (const auto refusal = state.recorder.refusal()) {
    status.writable = false;
    status.error = refusal->what();
  }
  const auto archives = state.archives.all();
  for (const auto& [stream, archive] : *archives) status.archive_bytes[stream] = archive->bytes();
  return status;
}

std::vector<proto::SinkStatus> Database::sink_status() const { return state_->sinks.status(); }

std::vector<proto::AlertStatus> Database::alert_status() const { return state_->alerts.status(); }

void Database::reopen_sinks() {
  for (const auto& sink : state_->sinks.all()) sink->reopen();
}

const Engine& Database::engine() const { return state_->engine; }

Streams& Database::streams() { return state_->streams; }

Outputs& Database::outputs() { return state_->outputs; }

MemoryBudget& Database::budget() { return state_->budget; }

}  // namespace weir::daemon
