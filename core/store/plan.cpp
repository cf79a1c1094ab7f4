#include "core/store/plan.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/sql/expression.hpp"
#include "core/sql/printer.hpp"
#include "core/store/selection.hpp"
#include "core/store/timeline.hpp"

namespace weir::store {
namespace {

using Kind = Measure::Kind;
using Step = Plan::Step;
using Names = std::set<std::string, std::less<>>;

/// What a sample of rows can estimate.
constexpr std::array kScalable = {Kind::Count, Kind::CountIf, Kind::Sum, Kind::Mean,
                                  Kind::Quantile};

constexpr Position kMaxSteps = 100'000;
/// Up to this many listed values, an exact answer from them is as quick as a sketch's.
constexpr std::size_t kFewValues = 16'384;
/// Space-Saving needs this many counters for each value that it is to rank.
constexpr double kCountersPerRank = 20;
/// How far apart the bounds of one value's count may be, before the sample is the better source.
constexpr double kFrequencySpread = 0.05;

/// Whether it can treat 200, 200.0 and "200" differently, though the profile lists them as one.
bool tells_spellings_apart(const sql::Expr& expr) {
  constexpr std::array<std::string_view, 5> kOrderings = {"<", "<=", ">", ">=", "between"};
  const auto is_text = [](const sql::Expr& arg) { return arg.value.get().is(Type::Text); };
  const bool orders_text =
      std::ranges::count(kOrderings, expr.name) > 0 && std::ranges::any_of(expr.args, is_text);
  return orders_text || expr.is_call("typeof") ||
         std::ranges::any_of(expr.args, tells_spellings_apart);
}

/// Whether a pane's count of records and span of times are enough.
bool needs_no_field(const Measure& measure) {
  const bool is_extreme = measure.kind == Kind::Least || measure.kind == Kind::Greatest;
  return measure.allows("exact") &&
         (!measure.argument || (is_extreme && measure.field() == kTimeField));
}

/// Chooses a route for each call of one question.
class Router {
 public:
  Router(const Question& question, const Holdings& holdings, std::span<const Pane* const> panes)
      : question_(question), holdings_(holdings), panes_(panes) {}

  /// Nothing, and a `refusal`, if there is no honest one.
  std::optional<Step> route(const Measure& measure) {
    const Names fields = fields_read(measure);
    if (auto step = from_profile(measure, fields)) return step;
    return from_sample(measure, fields);
  }
  const std::string& refusal() const { return refusal_; }

  /// All that the call and the question's WHERE and GROUP BY read, but for those always NULL.
  Names fields_read(const Measure& measure) const {
    Projection read;
    for (const sql::Expr* expr : expressions_of(measure)) sql::collect_fields(*expr, read);
    std::erase_if(read.fields, [&](const auto& name) { return holdings_.fields.never_seen(name); });
    return read.fields;
  }

 private:
  std::optional<Step> from_profile(const Measure& measure, const Names& fields) const {
    const bool is_plain = !question_.where && question_.keys.empty();
    if (is_plain && needs_no_field(measure)) return Step{measure, Route::Records};
    if (fields.size() > 1) return std::nullopt;
    const std::string field = fields.empty() ? "" : *fields.begin();
    const std::optional<FieldId> id = holdings_.fields.find(field);
    if (!fields.empty() && !(id && holdings_.fields.fields()[*id].profiled)) return std::nullopt;

    std::vector<const FieldSummary*> summaries;
    std::size_t listed = 0;
    for (const Pane* pane : panes_) {
      const auto* summary = fields.empty() ? nullptr : pane->summary(*id);
      if (summary == nullptr) continue;
      summaries.push_back(&**summary);
      listed += (*summary)->top().size();
    }
    // An exact answer serves whichever method was named.
    const bool lists_all = std::ranges::all_of(summaries, &FieldSummary::lists_every_value) &&
                           !(id && has_several_types(*id) && minds_spelling(measure));
    const bool summarised = is_plain && measure.field() && summary_answers(measure);
    if (lists_all && (!summarised || listed <= kFewValues)) {
      return Step{measure, Route::Values, field};
    }
    if (summarised) return Step{measure, Route::Summary, field};
    if (counts_top_value(measure, summaries)) return Step{measure, Route::Frequency, field};
    return std::nullopt;
  }

  bool has_several_types(FieldId id) const {
    return std::popcount(holdings_.fields.fields()[id].types) > 1;
  }
  bool minds_spelling(const Measure& measure) const {
    return std::ranges::any_of(expressions_of(measure),
                               [](const sql::Expr* expr) { return tells_spellings_apart(*expr); });
  }
  std::vector<const sql::Expr*> expressions_of(const Measure& measure) const {
    std::vector<const sql::Expr*> all;
    all.reserve(question_.keys.size() + 2);
    for (const sql::Expr& key : question_.keys) all.push_back(&key);
    if (question_.where) all.push_back(&*question_.where);
    if (measure.argument) all.push_back(&*measure.argument);
    return all;
  }

  bool summary_answers(const Measure& measure) const {
    switch (measure.kind) {
      case Kind::CountIf:
      case Kind::Moment:
      case Kind::Singletons: return false;
      case Kind::Quantile: return measure.allows("ddsketch", FieldSummary::kQuantileError);
      case Kind::Distinct: {
        const double widening =
            sketch::Confidence(question_.confidence).z() / sketch::Confidence().z();
        return measure.allows("hll", FieldSummary::kDistinctError * widening);
      }
      case Kind::Top:
        return measure.parameter * kCountersPerRank <= FieldSummary::kTopCapacity &&
               measure.allows("space_saving", 2.0 / FieldSummary::kTopCapacity);
      default: return measure.allows("exact");
    }
  }

  bool counts_top_value(const Measure& measure,
                        std::span<const FieldSummary* const> summaries) const {
    if (measure.argument || !question_.where || !question_.keys.empty()) return false;
    const Value word = word_sought(*question_.where);
    if (word.is_null() || !measure.allows("space_saving", kFrequencySpread)) return false;
    const Estimate count = frequency_in(summaries, word, holdings_.seed);
    return count.high - count.low <= kFrequencySpread * count.low;
  }

  std::optional<Step> from_sample(const Measure& measure, const Names& fields) {
    const bool counts_keys = measure.kind == Kind::Distinct && !holdings_.sample_by.empty() &&
                             measure.field() == holdings_.sample_by;
    refusal_ = sample_refusal(measure, fields, counts_keys);
    if (!refusal_.empty()) return std::nullopt;
    return Step{measure, counts_keys ? Route::Keys : Route::Rows};
  }

  std::string sample_refusal(const Measure& measure, const Names& fields, bool counts_keys) const {
    if (measure.kind == Kind::Distinct && !counts_keys) {
      return "a sample of rows cannot count distinct values";
    }
    if (!counts_keys && std::ranges::count(kScalable, measure.kind) == 0)
      return "a sample cannot estimate it";
    if (!measure.allows("sample", kInfinity)) return "a sample cannot keep to its options";
    for (const std::string& field : fields) {
      if (field != kTimeField && !holdings_.fields.find(field)) {
        return fmt::format("samples do not keep the field {}", sql::quote_name(field));
      }
    }
    std::uint64_t rows = 0;
    std::uint64_t records = 0;
    for (const Pane* pane : panes_) {
      rows += pane->sample(SampleKind::Rows)->rows();
      records += pane->records();
    }
    if (counts_keys || rows >= std::min<std::uint64_t>(records, Timeline::kLeastSampleRows)) {
      return "";
    }
    return fmt::format("the sample has only {} rows of that span", rows);
  }

  const Question& question_;
  const Holdings& holdings_;
  std::span<const Pane* const> panes_;
  std::string refusal_;
};

/// Takes the snapshots that the plan's steps read.
void attach(Plan& plan, const Pane& pane, Position start, const FieldTable& fields) {
  Plan::Part& part = plan.parts.emplace_back(start, pane.records(), pane.times());
  for (const Step& step : plan.steps) {
    if (is_sampled(step.route)) {
      const SampleKind kind = step.route == Route::Rows ? SampleKind::Rows : SampleKind::Keys;
      part.samples[step.route] = pane.sample(kind).snapshot();
    } else if (step.field.empty()) {
      continue;
    } else if (const auto* summary = pane.summary(*fields.find(step.field))) {
      part.summaries[step.field] = summary->snapshot();
    }
  }
}

void want(Plan& plan, const std::string& name, const FieldTable& fields) {
  const std::optional<FieldId> id = fields.find(name);
  if (!id) return;
  if (std::ranges::count(plan.sampled_fields, *id, &RowSample::Wanted::id) > 0) return;
  plan.sampled_fields.push_back({*id, name});
  if (const FieldTable::Field& field = fields.fields()[*id]; !field.profiled && !field.hidden) {
    plan.warnings.push_back(
        {"capped", fmt::format("the profile has no room for the field '{}'; it holds {} at most",
                               name, FieldTable::kMaxProfiled)});
  }
}

std::string window_refusal(const sql::Window& window, std::span<const Pane> panes, Position now) {
  const Position from = now - window.ending.count() - window.span.count();
  Position reach = kBeginning;
  for (const Pane& pane : panes) {
    if (pane.span().from == kBeginning) reach = std::max(reach, pane.times().to);
  }
  if (from < reach && reach <= now) {
    return fmt::format("the profile reaches back only to {}", format_time(instant_at(reach)));
  }
  return "the profile's panes are too wide for that span";
}

std::string late_start(std::string_view what, Position from) {
  return fmt::format("{} was turned on late, and lacks records before {}", what,
                     format_time(instant_at(from)));
}

/// `router` is null if the call is of a kind that it was never asked about.
std::string call_refusal(const sql::Expr& call, const Question& question, const Router* router) {
  return fmt::format("the profile does not hold {}{}, and {}", sql::to_sql(call),
                     question.where || !question.keys.empty() ? " for those records" : "",
                     router != nullptr ? router->refusal() : "a sample cannot estimate it");
}

/// Gives the reason, if they cannot be.
std::optional<std::string> attach_all(Plan& plan, std::span<const Pane* const> panes,
                                      const FieldTable& fields) {
  const Duration every = plan.question.window.every;
  for (const Pane* pane : panes) {
    const std::optional<Position> start = step_of(*pane, every);
    if (!start) {
      return fmt::format("the profile's panes from {} do not fit into steps of {}",
                         format_time(instant_at(pane->times().from)), format_duration(every));
    }
    attach(plan, *pane, *start, fields);
  }
  return std::nullopt;
}

}  // namespace

std::variant<Plan, std::string> make_plan(const Question& question, const Holdings& holdings,
                                          Position now) {
  const sql::Window& window = question.window;
  if (!window.is(sql::Window::Kind::All) && !window.is(sql::Window::Kind::Time)) {
    return "the profile is kept by time, not by rows or decay";
  }
  const std::optional<Selection> selection = select_panes(holdings.panes, window, now);
  if (!selection) return window_refusal(window, holdings.panes, now);
  const Position from = window.is(sql::Window::Kind::All) ? kBeginning : selection->span.from;
  if (from < holdings.coverage.profile_from)
    return late_start("the profile", holdings.coverage.profile_from);
  if (window.every.count() > 0 && selection->span.length() / window.every.count() > kMaxSteps) {
    return fmt::format("the profile gives at most {} steps", kMaxSteps);
  }

  Plan plan{question, now, holdings.seed, selection->span};
  Router router(question, holdings, selection->panes);
  const std::vector just_groups{sql::Expr::call("count", {{.kind = sql::Expr::Kind::Star}})};
  for (const sql::Expr& call : question.calls.empty() ? just_groups : question.calls) {
    const std::optional<Measure> measure = measure_of(call, question.confidence);
    const std::optional<Step> step = measure ? router.route(*measure) : std::nullopt;
    if (!step) return call_refusal(call, question, measure ? &router : nullptr);
    if (step->route == Route::Keys && from < holdings.coverage.keys_from) {
      return late_start("the sample of keys", holdings.coverage.keys_from);
    }
    plan.steps.push_back(*step);
    if (!is_sampled(step->route)) continue;
    for (const std::string& name : router.fields_read(*measure)) want(plan, name, holdings.fields);
  }

  if (auto refusal = attach_all(plan, selection->panes, holdings.fields)) return *refusal;
  return plan;
}

Value word_sought(const sql::Expr& condition) {
  if (!condition.is_call("=") || condition.args.size() != 2) return {};
  const bool field_first = condition.args[0].is(sql::Expr::Kind::Field);
  const sql::Expr& field = condition.args[field_first ? 0 : 1];
  const sql::Expr& literal = condition.args[field_first ? 1 : 0];
  if (!field.is(sql::Expr::Kind::Field) || !literal.is(sql::Expr::Kind::Literal)) return {};
  // Text that spells a number, a truth or a time can equal values that are other keys.
  const Value value = literal.value.get();
  return value.is(Type::Text) && to_boolean(value).is_null() && !to_time(value) ? value : Value();
}

const FieldSummary* Plan::Part::summary(const std::string& field) const {
  const auto found = summaries.find(field);
  return found == summaries.end() ? nullptr : found->second.get();
}

std::string Plan::source() const {
  return std::ranges::all_of(steps, is_sampled, &Step::route) ? "sample" : "profile";
}

std::string Plan::reason() const {
  if (std::ranges::none_of(steps, is_sampled, &Step::route)) {
    return fmt::format("the profile holds all that is asked, in {} panes", parts.size());
  }
  std::size_t rows = 0;
  for (const Part& part : parts) rows += part.samples.begin()->second->rows();
  return fmt::format("the profile holds {} that is asked, and the sample has {} rows of the span",
                     source() == "sample" ? "nothing" : "only part of all", rows);
}

std::size_t Plan::memory() const {
  // A row that is read becomes a value for each field, and an observation for each call.
  const std::size_t row_bytes = 32 * (2 + sampled_fields.size() + steps.size());
  std::size_t bytes = 0;
  for (const Part& part : parts) {
    for (const auto& [field, summary] : part.summaries) {
      bytes += summary->memory() + summary->top().size() * row_bytes;
    }
    for (const auto& [route, sample] : part.samples) {
      bytes += sample->memory() + sample->rows() * row_bytes;
    }
  }
  return bytes;
}

}  // namespace weir::store
