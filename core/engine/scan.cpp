#include "core/engine/scan.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/stamp_reader.hpp"
#include "core/base/text.hpp"
#include "core/engine/rehearsal.hpp"
#include "core/engine/stream_clock.hpp"
#include "core/engine/timeline.hpp"
#include "core/engine/times_read.hpp"
#include "core/operators/runners/select_over.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/unknown_field.hpp"
#include "core/sql/parser.hpp"

namespace weir {
namespace {

/// Names kept for suggesting near misses.
constexpr std::size_t kMaxNames = 4096;
constexpr std::size_t kMaxDamageWarnings = 10;

/// A spreadsheet keeps a date as days since 1900. Taken for seconds, 1980 to 2100 fall in here.
constexpr Instant kFirstSerialDate = instant_at(29'221'000);
constexpr Instant kLastSerialDate = instant_at(73'051'000);

/// The first text of the field that is no time, and why, to end a warning with.
std::string fault_among(const Batch& records, std::string_view field, Instant now) {
  constexpr std::size_t kCharacters = 48;
  const Column* times = records.find(field);
  if (times == nullptr) return {};
  const auto bad = std::ranges::find_if(times->values, [&](Value value) {
    return value.is(Type::Text) && !parse_time(value.as_text(), {records.stamps.zone, now});
  });
  if (bad == times->values.end()) return {};
  const std::string_view text = bad->as_text();
  const Stamp stamp = read_stamp(text).value_or(Stamp());
  std::string_view reason;
  if (stamp.has_vague_zone) reason = ", whose zone has several meanings";
  if (stamp.is_ambiguous) reason = ", whose day and month could be either way round";
  return fmt::format("; one has '{}'{}", text.substr(0, character_offset(text, kCharacters)),
                     reason);
}

Query query_in(const std::string& text, const sql::Params& params) {
  const sql::Statement statement = sql::parse(text, params);
  const auto* select = std::get_if<sql::Select>(&statement.body);
  if (select == nullptr || statement.explain) {
    throw Error(ErrorCode::Invalid, "a scan runs one SELECT", 0);
  }
  Query query = resolve(*select, [](const sql::Name& /*any*/) { return nullptr; });
  if (query.innermost().select.from.text.empty()) {
    throw Error(ErrorCode::Invalid, "a scan needs a FROM", {}, "any name will do, as in FROM log");
  }
  if (asks_the_time(query.innermost().question())) {
    throw Error(ErrorCode::Invalid,
                "a scan cannot test a record against now(), which it learns only from the last one",
                {}, "use a window, as in LAST 5 MINUTES ENDING 1 HOUR AGO, or a TIMESTAMP");
  }
  return query;
}

}  // namespace

struct Scan::State {
  State(Query whole, const ScanSettings& settings)
      : query(std::move(whole)),
        environment{.seed = settings.seed, .memory_bytes = settings.memory_bytes},
        fields(std::make_shared<Projection>(fields_of(inner().select))),
        unseen(fields->fields),
        clock(settings.time_field, settings.wall),
        timeline(settings.wall) {
    rehearse(query, {}, environment);
    runner = make_runner(inner(), {}, environment);
    if (!settings.time_field.empty()) {
      fields->fields.insert(settings.time_field);
      unseen.insert(settings.time_field);
    }
  }

  const Query& inner() const { return query.innermost(); }

  void note_names(const Batch& records) {
    if (unseen.empty()) return;
    for (const Column& column : records.columns) {
      if (!column.values.empty()) unseen.erase(column.name);
      if (names.size() < kMaxNames && !unseen.contains(column.name)) names.insert(column.name);
    }
  }

  void warn(Answer& answer) const {
    const std::vector<std::string> known(names.begin(), names.end());
    for (const std::string& field : timeline.present().rows > 0 ? unseen : decltype(unseen)()) {
      answer.warn_of({unknown_field("no record has a", field, known)});
    }
    for (const std::string& what : damage) {
      answer.covered.complete = false;
      answer.warn("damaged", what);
    }
    if (malformed > 0) {
      answer.warn(
          "malformed",
          fmt::format("lines that could not be parsed, and were kept as message: {}", malformed));
    }
    if (bad_times > 0) {
      answer.warn("bad_time",
                  fmt::format("records with no usable time, given the latest so far: {}{}",
                              bad_times, time_fault));
    }
    if (first_time >= kFirstSerialDate && clock.now() <= kLastSerialDate) {
      answer.warn("bad_time",
                  "the times were read as seconds since 1970, but look like a "
                  "spreadsheet's count of days; save them as in 2024-02-03 04:05");
    }
    const bool uses_time =
        axis_of(inner().select.window) == Axis::Time || fields->fields.contains(kTimeField);
    if (uses_time && clock.time_field().empty()) {
      answer.warn("no_time_field", "with no time field, every record's time is that of the scan");
    }
  }

  Query query;
  Environment environment;
  std::shared_ptr<Projection> fields;
  std::set<std::string, std::less<>> unseen;
  std::set<std::string> names;
  StreamClock clock;
  Timeline timeline;
  std::unique_ptr<Runner> runner;
  std::uint64_t malformed = 0;
  std::uint64_t bad_times = 0;
  std::string time_fault;
  Instant first_time{};
  std::vector<std::string> damage;
};

Scan::Scan(const std::string& sql, const sql::Params& params, const ScanSettings& settings)
    : state_(std::make_unique<State>(query_in(sql, params), settings)) {}

Scan::~Scan() = default;

std::shared_ptr<const Projection> Scan::projection() const { return state_->fields; }

const std::string& Scan::source() const { return state_->inner().select.from.text; }

std::pair<Instant, Instant> Scan::times_wanted(Instant latest) const {
  if (state_->clock.time_field() != kTimeField) return {Instant::min(), Instant::max()};
  return times_read(state_->inner().select, latest);
}

Batch Scan::apply(Batch& records, std::size_t malformed) {
  State& state = *state_;
  const StreamClock::Stamps stamps = state.clock.stamp(records);
  if (stamps.set_back_to) {
    state.first_time = *stamps.set_back_to;
    state.timeline.restart(*stamps.set_back_to);
    if (state.runner->layout().axis() == Axis::Time) {
      state.runner = make_runner(state.inner(), {}, state.environment);
    }
  }
  state.malformed += malformed;
  state.bad_times += stamps.bad;
  if (stamps.bad > 0 && state.time_fault.empty()) {
    state.time_fault = fault_among(records, state.clock.time_field(), state.clock.now());
  }
  state.note_names(records);

  sql::Frame frame(records, {state.environment.seed, state.clock.now(), stamps.clocks,
                             state.timeline.present().rows});
  state.timeline.move_to(state.clock.now());
  state.timeline.note_records(records.columns.back().values);
  state.runner->add(frame, {});
  return state.query.source ? Batch{} : state.runner->drain();
}

void Scan::note_dropped(std::uint64_t records) {
  if (records > 0) state_->timeline.note_loss(records, {});
}

void Scan::note_damage(std::string what) {
  if (state_->damage.size() < kMaxDamageWarnings) state_->damage.push_back(std::move(what));
}

bool Scan::is_satisfied() const { return state_->runner->is_satisfied(); }

Answer Scan::finish() {
  State& state = *state_;
  const Present& present = state.timeline.present();
  const Look look = *state.runner->layout().look(state.inner().select.window, present);
  Answer answer = state.runner->read(state.inner(), look, present)(state.environment);
  answer.source = "scan";
  state.timeline.cover(answer, look, {}, "the scan");
  state.warn(answer);
  return select_outward(state.query, std::move(answer), present.now, state.environment);
}

}  // namespace weir
