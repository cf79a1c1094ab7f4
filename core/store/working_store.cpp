#include "core/store/working_store.hpp"

#include <algorithm>
#include <utility>

#include "core/base/units.hpp"
#include "core/operators/saving.hpp"
#include "core/store/description.hpp"
#include "core/store/excerpt.hpp"
#include "core/store/execution.hpp"
#include "core/store/field_table.hpp"
#include "core/store/plan.hpp"
#include "core/store/recent_buffer.hpp"
#include "core/store/timeline.hpp"

namespace weir {
namespace {

/// However much memory there is, and however wide the records.
constexpr std::size_t kMaxTimelineBytes = 128 * kMiB;
constexpr std::size_t kMaxFieldTableBytes = kMiB;

/// The first byte that is saved. A change to what follows takes a new number, and a reader for
/// both.
constexpr std::uint8_t kStoreFormat = 1;

std::size_t less_or_zero(std::size_t bytes, std::size_t taken) {
  return bytes - std::min(bytes, taken);
}

}  // namespace

struct WorkingStore::State {
  StoreSettings settings;
  store::FieldTable fields{settings.profile};
  store::Timeline timeline{settings.history, settings.seed};
  store::RecentBuffer recent{settings.recent_bytes};
  std::size_t limit_bytes = SIZE_MAX;
  /// Of every record so far.
  Span times = store::kNoSpan;
  /// Just past the latest record on the present clock; `kBeginning` before the first.
  Position end = kBeginning;
  store::Coverage coverage{};

  /// When the two do not both fit, the timeline may take two thirds: a byte of it covers far more
  /// records than a byte of `recent`. Whatever it does not use goes to `recent`.
  std::size_t timeline_budget() const {
    const std::size_t share = std::max(less_or_zero(room(), settings.recent_bytes), room() / 3 * 2);
    return std::min(share, kMaxTimelineBytes);
  }
  std::size_t room() const { return less_or_zero(limit_bytes, fields.memory()); }

  void fit() {
    timeline.fit(timeline_budget(), fields);
    fit_recent();
  }
  void fit_recent() {
    recent.limit(std::min(settings.recent_bytes, less_or_zero(room(), timeline.memory())));
  }
};

WorkingStore::WorkingStore(StoreSettings settings)
    : state_(std::make_unique<State>(std::move(settings))) {}

WorkingStore::~WorkingStore() = default;

bool WorkingStore::wants_every_field() const {
  return state_->settings.recent_bytes > 0 || state_->settings.profile;
}

void WorkingStore::configure(StoreSettings settings) {
  State& state = *state_;
  settings.seed = state.settings.seed;
  if (settings.profile != state.settings.profile) {
    state.fields.reset_profile(settings.profile);
    state.timeline = store::Timeline(settings.history, settings.seed);
    state.coverage.profile_from = state.end;
  }
  if (settings.sample_by != state.settings.sample_by) {
    state.timeline.forget_key_samples();
    state.coverage.keys_from = state.end;
  }
  state.timeline.set_history(settings.history);
  state.settings = std::move(settings);
  state.fit();
}

Saver WorkingStore::save(ByteWriter& out) const {
  const State& state = *state_;
  out.put(kStoreFormat);
  put_span(out, state.times);
  for (const Position time : {state.end, state.coverage.profile_from, state.coverage.keys_from})
    out.put(time);
  state.fields.save(out);
  return [timeline = state.timeline.saver(), recent = state.recent.saver()](ByteWriter& rest) {
    timeline(rest);
    recent(rest);
  };
}

void WorkingStore::load(ByteReader& in) {
  State& state = *state_;
  ByteReader::require(in.get<std::uint8_t>() == kStoreFormat);
  state.times = get_span(in);
  for (Position* time : {&state.end, &state.coverage.profile_from, &state.coverage.keys_from}) {
    *time = get_position(in);
  }
  state.fields.load(in);
  state.timeline.load(in, state.timeline_budget(), state.fields);
  state.fit_recent();
  state.recent.load(in);
}

void WorkingStore::add(sql::Frame& records, store::Unprofiled* unprofiled) {
  const Batch& batch = records.batch();
  if (batch.size == 0) return;
  State& state = *state_;
  const std::span<const Value> times = batch.find(kTimeField)->values;
  const Span span = store::span_of(times);
  state.times = store::hull(state.times, span);
  state.end = std::max(state.end, span.to);

  const std::vector<store::FieldTable::Known> columns =
      state.fields.add(batch, std::min(kMaxFieldTableBytes, state.limit_bytes / 8));
  if (state.settings.profile) {
    const std::string& key = state.settings.sample_by;
    state.timeline.advance(records.context().now);
    state.timeline.add(times, columns, state.fields,
                       key.empty() ? std::nullopt : state.fields.find(key), unprofiled);
  }
  state.fit();
  state.recent.add(batch);
}

void WorkingStore::absorb(const store::ProfilePart& part) {
  if (part.panes().empty()) return;
  state_->timeline.absorb(part, state_->fields);
  state_->fit();
}

void WorkingStore::tidy(Instant now) {
  state_->timeline.advance(now);
  state_->fit();
}

void WorkingStore::restart_clock(Instant now) {
  state_->recent.restart_clock(epoch_ms(now));
  state_->timeline.restart_clock();
  auto& [profile_from, keys_from] = state_->coverage;
  for (Position* time : {&state_->end, &profile_from, &keys_from})
    *time = std::min(*time, epoch_ms(now));
  state_->fit();
}

void WorkingStore::limit(std::size_t bytes) {
  state_->limit_bytes = bytes;
  state_->fit();
}

std::size_t WorkingStore::memory() const {
  return state_->fields.memory() + state_->timeline.memory() + state_->recent.memory();
}

std::size_t WorkingStore::pinned_memory() { return state_->recent.pinned_memory(); }

RecentRecords WorkingStore::recent() { return state_->recent.snapshot(); }

Offer WorkingStore::offer(const Question& question, Instant now) {
  const State& state = *state_;
  if (!state.settings.profile) return {.reason = "the stream keeps no profile"};
  const store::Holdings holdings{state.timeline.panes(), state.fields, state.settings.sample_by,
                                 state.settings.seed, state.coverage};
  return store::offer_from(holdings, question, now);
}

std::function<Answer()> WorkingStore::describe(Instant now) {
  const Span times = store::hull(state_->times, {epoch_ms(now), epoch_ms(now) + 1});
  return std::bind_front(
      &store::Description::answer,
      store::Description(state_->fields, state_->timeline.panes(), times, state_->settings.profile,
                         state_->coverage.profile_from));
}

std::optional<Warning> WorkingStore::check_field(const std::string& name) const {
  return state_->fields.check(name);
}

void WorkingStore::reseed(std::uint64_t salt) { state_->timeline.reseed(salt); }

std::vector<std::string> WorkingStore::field_names() const {
  std::vector<std::string> names;
  for (const auto& field : state_->fields.fields()) names.push_back(field.name);
  return names;
}

std::function<store::Excerpt()> WorkingStore::excerpt(std::vector<std::string> fields, Span times,
                                                      bool with_samples) const {
  const State& state = *state_;
  const store::Holdings holdings{state.timeline.panes(), state.fields, state.settings.sample_by,
                                 state.settings.seed, state.coverage};
  return store::Excerpt::take(holdings, state.settings.profile, state.times,
                              {std::move(fields), times, with_samples});
}

}  // namespace weir
