#include "core/store/working_store.hpp"

#include <algorithm>
#include <utility>

#include "core/base/units.hpp"
#include "core/store/description.hpp"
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

std::size_t less_or_zero(std::size_t bytes, std::size_t taken) {
  return bytes - std::min(bytes, taken);
}

/// From just after the last record before `time` to just after the first that is not.
Span lull_around(Position time, std::span<const store::Pane> panes) {
  Span lull;
  for (const store::Pane& pane : panes) {
    if (pane.times().to <= time) lull.from = std::max(lull.from, pane.times().to);
    if (pane.times().from >= time) lull.to = std::min(lull.to, pane.times().from + 1);
  }
  return lull;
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

  /// When the two do not both fit, the timeline may take two thirds: a byte of it covers far more
  /// records than a byte of `recent`. Whatever it does not use goes to `recent`.
  void fit() {
    const std::size_t room = less_or_zero(limit_bytes, fields.memory());
    const std::size_t share = std::max(less_or_zero(room, settings.recent_bytes), room / 3 * 2);
    timeline.fit(std::min(share, kMaxTimelineBytes), fields);
    recent.limit(std::min(settings.recent_bytes, less_or_zero(room, timeline.memory())));
  }
};

WorkingStore::WorkingStore(StoreSettings settings)
    : state_(std::make_unique<State>(std::move(settings))) {}

WorkingStore::~WorkingStore() = default;

bool WorkingStore::wants_every_field() const {
  return state_->settings.recent_bytes > 0 || state_->settings.profile;
}

void WorkingStore::add(sql::Frame& records) {
  const Batch& batch = records.batch();
  if (batch.size == 0) return;
  State& state = *state_;
  const std::span<const Value> times = batch.find(kTimeField)->values;
  state.times = store::hull(state.times, store::span_of(times));

  const std::vector<store::FieldTable::Known> columns =
      state.fields.add(batch, std::min(kMaxFieldTableBytes, state.limit_bytes / 8));
  if (state.settings.profile) {
    const std::string& key = state.settings.sample_by;
    state.timeline.advance(records.context().now);
    state.timeline.add(times, columns, state.fields,
                       key.empty() ? std::nullopt : state.fields.find(key));
  }
  state.fit();
  state.recent.add(batch);
}

void WorkingStore::tidy(Instant now) {
  state_->timeline.advance(now);
  state_->fit();
}

void WorkingStore::restart_clock(Instant now) {
  state_->recent.restart_clock(epoch_ms(now));
  state_->timeline.restart_clock();
  state_->fit();
}

void WorkingStore::limit(std::size_t bytes) {
  state_->limit_bytes = bytes;
  state_->fit();
}

std::size_t WorkingStore::memory() const {
  return state_->fields.memory() + state_->timeline.memory() + state_->recent.memory();
}

RecentRecords WorkingStore::recent() { return state_->recent.snapshot(); }

Offer WorkingStore::offer(const Question& question, Instant now) {
  const State& state = *state_;
  if (!state.settings.profile) return {.reason = "the stream keeps no profile"};
  const store::Holdings holdings{state.timeline.panes(), state.fields, state.settings.sample_by,
                                 state.settings.seed};
  auto outcome = make_plan(question, holdings, epoch_ms(now));
  if (auto* refusal = std::get_if<std::string>(&outcome)) return {.reason = std::move(*refusal)};

  const auto plan = std::make_shared<const store::Plan>(std::get<store::Plan>(std::move(outcome)));
  return {.finish = [plan](const auto&... arguments) { return execute(*plan, arguments...); },
          .source = plan->source(),
          .reason = plan->reason(),
          .memory_bytes = plan->memory(),
          .span = question.window.is(sql::Window::Kind::All) ? Span{} : plan->span,
          .starts = lull_around(plan->span.from, state.timeline.panes())};
}

std::function<Answer()> WorkingStore::describe(Instant now) {
  const Span times = store::hull(state_->times, {epoch_ms(now), epoch_ms(now) + 1});
  return std::bind_front(&store::Description::answer,
                         store::Description(state_->fields, state_->timeline.panes(), times,
                                            state_->settings.profile));
}

std::optional<Warning> WorkingStore::check_field(const std::string& name) const {
  return state_->fields.check(name);
}

}  // namespace weir
