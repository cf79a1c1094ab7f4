#include "core/store/execution.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"
#include "core/sql/printer.hpp"
#include "core/store/observer.hpp"
#include "core/store/readings.hpp"

namespace weir::store {
namespace {

using Kind = Measure::Kind;
using Part = Plan::Part;
using Step = Plan::Step;

constexpr std::size_t kRowsPerCheckpoint = 256;

bool needs_reach(const Measure& measure) {
  return measure.kind == Kind::Sum || measure.kind == Kind::Mean || measure.kind == Kind::Quantile;
}

std::string method_of(const Step& step) {
  if (step.route == Route::Rows) return "sample";
  if (step.route == Route::Keys) return "key_sample";
  if (step.route == Route::Frequency) return "space_saving";
  if (step.route != Route::Summary) return "exact";
  switch (step.measure.kind) {
    case Kind::Quantile: return "ddsketch";
    case Kind::Distinct: return "hll";
    case Kind::Top: return "space_saving";
    default: return "exact";
  }
}

/// `count(*)`, `min(_time)` or `max(_time)`.
Value read_records(Kind kind, std::span<const Part* const> parts) {
  std::uint64_t records = 0;
  Span times = kNoSpan;
  for (const Part* part : parts) {
    records += part->records;
    times = hull(times, part->times);
  }
  if (kind == Kind::Count) return number(static_cast<double>(records));
  if (records == 0) return {};
  return Value::time(instant_at(kind == Kind::Least ? times.from : times.to - 1));
}

/// From just after the last record before `time` to just after the first that is not.
Span lull_around(Position time, std::span<const Pane> panes) {
  Span lull;
  for (const Pane& pane : panes) {
    if (pane.times().to <= time) lull.from = std::max(lull.from, pane.times().to);
    if (pane.times().from >= time) lull.to = std::min(lull.to, pane.times().from + 1);
  }
  return lull;
}

/// One run of a plan: first every group is found, and then each column is read.
class Execution {
 public:
  Execution(const Plan& plan, const sql::Extension& extension,
            const std::function<void()>& checkpoint)
      : plan_(plan),
        checkpoint_(checkpoint),
        confidence_(plan.question.confidence),
        table_(plan.question, plan.span),
        observer_(plan, extension, table_),
        guesses_(plan.steps.size()) {
    for (const Part& part : plan.parts) parts_[part.start].push_back(&part);
  }

  Answer run() {
    answer_ = {.confidence = plan_.question.confidence,
               .source = plan_.source(),
               .covered = {instant_at(plan_.span.from), instant_at(plan_.span.to - 1)},
               .warnings = plan_.warnings};
    observe();
    const bool has_steps = plan_.question.window.every.count() > 0;
    answer_.provenance.resize(plan_.question.keys.size() + (has_steps ? 1 : 0));
    for (std::size_t step = 0; step < plan_.question.calls.size(); ++step) add_column(step);
    warn_of_missing_groups();
    answer_.rows = table_.take();
    return std::move(answer_);
  }

 private:
  void observe() {
    // Calls that read the same rows share one pass over them.
    std::map<std::pair<Route, std::string>, std::vector<std::size_t>> passes;
    for (std::size_t i = 0; i < plan_.steps.size(); ++i) {
      passes[{plan_.steps[i].route, plan_.steps[i].field}].push_back(i);
    }
    for (const auto& [pass, steps] : passes) {
      for (const auto& [start, parts] : parts_) {
        for (const Part* part : parts) {
          checkpoint_();
          if (pass.first == Route::Values) observe_values(*part, pass.second, steps);
          if (pass.first == Route::Rows) observe_rows(*part, steps);
          if (pass.first == Route::Keys) observe_keys(*part, steps);
        }
      }
    }
  }

  /// Each value of the field is one row, and so is NULL.
  void observe_values(const Part& part, const std::string& field,
                      std::span<const std::size_t> steps) {
    Batch batch;
    std::vector<double> weights;
    std::uint64_t nulls = part.records;
    if (const FieldSummary* summary = part.summary(field)) {
      Column& column = batch.columns.emplace_back(field);
      for (std::size_t i = 0; i < summary->top().size(); ++i) {
        auto [hash, key, count] = summary->top().item(i);
        column.values.push_back(unpack(key, batch.arena));
        weights.push_back(count.value);
      }
      nulls -= summary->count();
    }
    if (nulls > 0) weights.push_back(static_cast<double>(nulls));
    batch.size = weights.size();
    observer_.observe(std::move(batch), weights, part.start, steps);
  }

  void observe_rows(const Part& part, std::span<const std::size_t> steps) {
    const RowSample& sample = *part.samples.at(Route::Rows);
    sql::Frame& all =
        observer_.observe(sample.read(plan_.sampled_fields), sample.weights(), part.start, steps);
    for (const std::size_t step : steps) {
      const Measure& measure = plan_.steps[step].measure;
      if (!needs_reach(measure) || field_id(measure)) continue;
      const std::span<const Value> values = all.evaluate(*observer_.argument(step)).values;
      for (std::size_t row = 0; row < values.size(); ++row) {
        const Value x = to_number(values[row]);
        if (!x.is_null()) guesses_[step].push_back(x.as_double() / sample.ticket(row).priority);
      }
    }
  }

  /// A key must be in all the panes of a step or in none, so they are read at their lowest rate.
  void observe_keys(const Part& part, std::span<const std::size_t> steps) {
    RowSample& sample = thinned_.emplace_back(*part.samples.at(Route::Keys));
    sample.thin(rate_of(Route::Keys, part.start));
    observer_.observe(sample.read(plan_.sampled_fields), std::vector(sample.rows(), 1.0),
                      part.start, steps);
    keys_read_[part.start] += sample.rows();
  }

  double rate_of(Route route, Position start) {
    double rate = 1;
    for (const Part* part : parts_[start]) {
      rate = std::min(rate, part->samples.at(route)->threshold());
    }
    return rate;
  }

  std::optional<FieldId> field_id(const Measure& measure) const {
    const auto found =
        std::ranges::find(plan_.sampled_fields, measure.field(), &RowSample::Wanted::name);
    return found == plan_.sampled_fields.end() ? std::nullopt : std::optional(found->id);
  }

  /// For each step of EVERY that has records.
  std::map<Position, Unseen> unseen_by(std::size_t index) {
    const Step& step = plan_.steps[index];
    const std::optional<FieldId> field = field_id(step.measure);
    const Reach guessed = field ? Reach{} : guess_reach(std::move(guesses_[index]));
    std::map<Position, Unseen> by_start;
    for (const auto& [start, parts] : parts_) {
      Unseen unseen{.weight = 1 / rate_of(step.route, start), .reach = guessed};
      for (const Part* part : parts) {
        const RowSample& sample = *part->samples.at(step.route);
        const std::size_t read = step.route == Route::Rows ? sample.rows() : 0;
        unseen.records += static_cast<double>(sample.records() - read);
        if (field) unseen.reach.merge(sample.reach(*field));
      }
      if (step.route == Route::Keys) unseen.records -= static_cast<double>(keys_read_[start]);
      by_start[start] = unseen;
    }
    return by_start;
  }

  void add_column(std::size_t index) {
    const Step& step = plan_.steps[index];
    std::map<Position, Unseen> unseen;
    if (is_sampled(step.route)) unseen = unseen_by(index);
    std::vector<Cell> cells;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      if (row % kRowsPerCheckpoint == 0) checkpoint_();
      const Position start = table_.start_of(row);
      const auto observations = observer_.observations(index, row);
      if (is_sampled(step.route)) {
        cells.push_back(
            read_sample(step.measure, observations, unseen[start], confidence_, table_.arena()));
      } else if (step.route == Route::Values) {
        cells.push_back(read_exactly(step.measure, observations, table_.arena()));
      } else {
        cells.push_back(read_profile(step, parts_[start]));
      }
    }
    table_.add_column(sql::to_sql(plan_.question.calls[index]), cells);
    const bool differs = is_sampled(step.route) && answer_.source != "sample";
    answer_.provenance.push_back({method_of(step), differs ? "sample" : ""});
  }

  Cell read_profile(const Step& step, std::span<const Part* const> parts) {
    if (step.route == Route::Records) return {read_records(step.measure.kind, parts)};
    std::vector<const FieldSummary*> summaries;
    for (const Part* part : parts) {
      if (const FieldSummary* summary = part->summary(step.field)) summaries.push_back(summary);
    }
    if (step.route == Route::Summary) {
      return read_summaries(step.measure, summaries, confidence_, table_.arena(), answer_);
    }
    return cell_of(frequency_in(summaries, word_sought(*plan_.question.where), plan_.seed));
  }

  void warn_of_missing_groups() {
    if (plan_.question.keys.empty() || answer_.source != "sample") return;
    const auto is_partial = [](const Part& part) {
      return part.samples.begin()->second->rows() < part.records;
    };
    if (std::ranges::none_of(plan_.parts, is_partial)) return;
    answer_.warn("sampled", "the groups come from a sample, so rare ones may be missing");
  }

  const Plan& plan_;
  const std::function<void()>& checkpoint_;
  sketch::Confidence confidence_;
  Table table_;
  Observer observer_;
  /// By the start of their step of EVERY.
  std::map<Position, std::vector<const Part*>> parts_;
  std::map<Position, std::size_t> keys_read_;
  std::deque<RowSample> thinned_;
  /// For each step whose argument is not a field, what `guess_reach` takes.
  std::vector<std::vector<double>> guesses_;
  Answer answer_;
};

}  // namespace

Answer execute(const Plan& plan, const sql::Extension& extension,
               const std::function<void()>& checkpoint) {
  return Execution(plan, extension, checkpoint).run();
}

Offer offer_from(const Holdings& holdings, const Question& question, Instant now) {
  auto outcome = make_plan(question, holdings, epoch_ms(now));
  if (auto* refusal = std::get_if<std::string>(&outcome)) return {.reason = std::move(*refusal)};

  const auto plan = std::make_shared<const Plan>(std::get<Plan>(std::move(outcome)));
  Span starts = lull_around(plan->span.from, holdings.panes);
  starts.from = std::max(starts.from, holdings.coverage.profile_from);
  return {.finish = [plan](const auto&... arguments) { return execute(*plan, arguments...); },
          .source = plan->source(),
          .reason = plan->reason(),
          .memory_bytes = plan->memory(),
          .span = question.window.is(sql::Window::Kind::All) ? Span{} : plan->span,
          .starts = starts};
}

}  // namespace weir::store
