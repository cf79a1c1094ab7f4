#include "core/engine/cluster/federation.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "core/engine/cluster/partition.hpp"
#include "core/engine/cluster/reading.hpp"
#include "core/engine/matching.hpp"
#include "core/operators/select/presentation.hpp"
#include "core/operators/trees.hpp"

namespace weir {
namespace {

using InquiryKind = Inquiry::Kind;

/// The times that the profile may read for the window, whose edges it moves to those of its panes.
Span profile_reach(const sql::Window& window, Instant moment) {
  if (!window.is(sql::Window::Kind::Time)) return {};
  const Duration slack = window.span * 6 / 10 + std::chrono::seconds(20) + kClusterGrace;
  const Instant end = moment - window.ending;
  return {epoch_ms(end - window.span - slack),
          window.ending > Duration::zero() ? epoch_ms(end + slack) : kEnd};
}

/// One stream's partitions, as they were found at the start of a question.
class Panel {
 public:
  Panel(Meeting& meeting, const std::string& stream, std::optional<Query> query,
        Environment environment)
      : meeting_(&meeting),
        edition_(meeting.edition()),
        environment_(std::move(environment)),
        inquiry_{.kind = InquiryKind::Survey, .stream = stream, .query = std::move(query)} {
    for (const std::string& reply : ask(inquiry_)) {
      ByteReader in(reply);
      survey_.merge(Survey::load(in));
    }
    if (survey_.partitions == 0) refuse();
    std::tie(inquiry_.has_started, inquiry_.moment) = survey_.clock;
    inquiry_.is_lenient = meeting.is_last;
  }

  const Survey& survey() const { return survey_; }
  const Edition& edition() const { return *edition_; }
  Instant moment() const { return inquiry_.moment; }
  const Query& query() const { return *inquiry_.query; }

  Answer read_standing(const std::string& name) const {
    const Survey::Candidate& candidate = survey_.candidates.at(name);
    Inquiry inquiry = inquiry_;
    inquiry.kind = InquiryKind::Standing;
    inquiry.source = name;
    inquiry.since = candidate.since;
    inquiry.origin = candidate.origin;
    return read_pieces(inquiry, "query:" + name, "the query " + name);
  }

  Answer read_recent(const Query& query) const {
    Inquiry inquiry = inquiry_;
    inquiry.kind = InquiryKind::Recent;
    inquiry.query = query;
    return read_pieces(inquiry, "recent", "recent");
  }

  /// A plan that cannot run if the profile and the samples cannot answer.
  Plan from_store() const {
    store::Excerpt::Scope scope{{}, profile_reach(query().select.window, moment()), true};
    for (const std::string& field : fields_of(query().select).fields) {
      if (field != kTimeField && field != kRawField) scope.fields.push_back(field);
    }
    const auto [excerpt, testimony] = read_store(scope);
    const Offer offer = excerpt.offer(query().question(), testimony.timeline.present().now);
    if (!offer.finish) return {.reason = offer.reason};
    const Asked asked{query(), std::make_shared<Timeline>(testimony.timeline), environment_};
    return {offer.source, offer.reason, offer.memory_bytes,
            [asked, offer, left_out = testimony.left_out] {
              Answer answer = present(asked.query, table_from_store(asked, offer),
                                      asked.present().now, asked.environment);
              warn_of_left_out(answer, left_out);
              return answer;
            }};
  }

  Answer describe() const {
    store::Excerpt::Scope scope{{survey_.fields.begin(), survey_.fields.end()}, {}, false};
    const bool is_cut = scope.fields.size() > store::FieldTable::kMaxFields;
    if (is_cut) scope.fields.resize(store::FieldTable::kMaxFields);
    const auto [excerpt, testimony] = read_store(scope);
    Answer answer = excerpt.describe(testimony.timeline.present().now);
    if (is_cut) answer.warn("capped", "the stream has more fields than are listed");
    testimony.timeline.warn_of_losses(answer, {});
    warn_of_left_out(answer, testimony.left_out);
    return answer;
  }

 private:
  std::vector<std::string> ask(const Inquiry& inquiry) const {
    return meeting_->ask(edition_->root_of(inquiry.stream), inquiry.save());
  }

  [[noreturn]] void refuse() const {
    std::string reason = fmt::format("no partition of the stream {} answered", inquiry_.stream);
    for (const Warning& warning : meeting_->shortcomings()) reason += "; " + warning.message;
    throw Error(ErrorCode::Unavailable, reason);
  }

  /// Shows `absorb` what follows each testimony.
  Testimony hear(const Inquiry& inquiry, const std::function<void(ByteReader&)>& absorb) const {
    std::vector<std::string> replies = ask(inquiry);
    if (replies.empty()) refuse();
    Testimony all;
    for (std::string& reply : replies) {
      ByteReader in(reply);
      all.merge(Testimony::load(in));
      if (!all.left_out.empty() && !inquiry.is_lenient) throw Meeting::Outdated();
      if (in.get_flag()) absorb(in);
      std::exchange(reply, {});
      environment_.checkpoint();
    }
    if (all.left_out.size() >= survey_.partitions) refuse();
    return all;
  }

  Answer read_pieces(const Inquiry& inquiry, std::string source, std::string_view called) const {
    std::optional<BlankPiece> blank = blank_piece(inquiry, *edition_, environment_);
    if (!blank) throw Meeting::Outdated();
    const Testimony testimony = hear(inquiry, [&](ByteReader& in) { blank->piece->absorb(in); });
    Answer answer = blank->piece->finish(environment_);
    answer.source = std::move(source);
    answer.warn_of(testimony.warnings);

    Look look = blank->look;
    look.span.to = std::max(look.span.to, testimony.end);
    Answer widest{.covered = answer.covered};
    testimony.timeline.cover(answer, look, testimony.latest, called);
    if (!testimony.latest.covers(look)) {
      // Each partition has counted from its own beginning, so the span starts at the first of
      // those.
      testimony.timeline.cover(widest, look, testimony.earliest, called);
      answer.covered.from = widest.covered.from;
    }
    warn_of_left_out(answer, testimony.left_out);
    return answer;
  }

  std::pair<store::Excerpt, Testimony> read_store(const store::Excerpt::Scope& scope) const {
    Inquiry inquiry = inquiry_;
    inquiry.kind = InquiryKind::Store;
    inquiry.query.reset();
    inquiry.scope = scope;
    store::Excerpt excerpt(scope, environment_.seed);
    Scratch::Claim claim(environment_.scratch);
    Testimony testimony = hear(inquiry, [&](ByteReader& in) {
      excerpt.absorb(in);
      claim.resize(excerpt.memory());
    });
    return {std::move(excerpt), std::move(testimony)};
  }

  static void warn_of_left_out(Answer& answer, const std::vector<std::string>& partitions) {
    if (partitions.empty()) return;
    answer.covered.complete = false;
    answer.warn("partition_missing",
                fmt::format("the answer lacks {}, which changed too fast to be read with the rest",
                            fmt::join(partitions, ", ")));
  }

  Meeting* meeting_;
  EditionPtr edition_;
  Environment environment_;
  Inquiry inquiry_;
  Survey survey_;
};

using PanelPtr = std::shared_ptr<const Panel>;

/// From the standing query that knows most, among those that are at least so fit.
std::optional<Plan> from_candidate(const PanelPtr& panel, Fitness least) {
  const auto& candidates = panel->survey().candidates;
  const auto best = std::ranges::min_element(candidates, {}, [&](const auto& one) {
    return std::pair(one.second.fitness < least, one.second.origin.complete_from);
  });
  if (best == candidates.end() || best->second.fitness < least) return std::nullopt;
  const std::string& name = best->first;
  return Plan{"query:" + name,
              fmt::format("the query {} holds it, on each of {} partitions", name,
                          panel->survey().partitions),
              best->second.memory_bytes, [panel, name] { return panel->read_standing(name); }};
}

Plan from_recent_records(const PanelPtr& panel, const Query& query) {
  return {"recent",
          "on every partition, the recent records reach back far enough for an exact answer", 0,
          [panel, query] { return panel->read_recent(query); }};
}

Plan from_named_query(const PanelPtr& panel) {
  for (const Fitness least : {Fitness::LacksGroups, Fitness::Incomplete}) {
    if (auto plan = from_candidate(panel, least)) return *plan;
  }
  const Query& query = panel->query();
  const Edition::Entry* entry = panel->edition().find(query.standing);
  if (entry == nullptr) throw Meeting::Outdated();
  const sql::Window& own = entry->definition->query.innermost().select.window;
  const Inquiry trial{.kind = InquiryKind::Standing,
                      .query = query,
                      .moment = panel->moment(),
                      .source = query.standing,
                      .since = entry->since};
  // If it could answer here, some partition has another of that name.
  if (blank_piece(trial, panel->edition(), {.dictionary = panel->edition().dictionary})) {
    throw Meeting::Outdated();
  }
  return refusal(why_too_short(query.standing, own, query.select.window));
}

Plan choose_across(const PanelPtr& panel) {
  const Query& query = panel->query();
  const Survey& survey = panel->survey();
  if (!query.standing.empty()) return from_named_query(panel);
  if (auto plan = from_candidate(panel, Fitness::Whole)) return *plan;
  if (survey.recent_covers) return from_recent_records(panel, query);
  if (auto plan = from_candidate(panel, Fitness::LacksGroups)) return *plan;

  const Instant from = instant_at(survey.recent_from);
  std::string reason = fmt::format("an exact answer reaches back only to {}", format_time(from));
  Plan plan;
  if (query.aggregates && !query.select.sample && !has_memory(query.select)) {
    plan = panel->from_store();
    reason += "; " + plan.reason;
  }
  if (!plan.run) plan = from_candidate(panel, Fitness::Incomplete).value_or(refusal(reason));
  plan.reason = reason;
  if (!wants_any_or_newest(query)) return plan;
  return newest_or(from_recent_records(panel, not_before(query, from)), query, from, plan);
}

}  // namespace

std::pair<Plan, Instant> plan_across(Meeting& meeting, const Query& query,
                                     const Environment& environment) {
  const auto panel = std::make_shared<Panel>(meeting, query.select.from.text, query, environment);
  Plan plan = choose_across(panel);
  plan.run = [run = std::move(plan.run), panel, &meeting] {
    Answer answer = run();
    for (const auto& [field, warning] : panel->survey().unknown) answer.warn_of({warning});
    warn_of_shortcomings(answer, meeting);
    return answer;
  };
  return {std::move(plan), panel->moment()};
}

Answer describe_across(Meeting& meeting, const std::string& stream,
                       const Environment& environment) {
  Answer answer = Panel(meeting, stream, std::nullopt, environment).describe();
  warn_of_shortcomings(answer, meeting);
  return answer;
}

Census take_census(Meeting& meeting) {
  Census census;
  for (const std::string& reply : meeting.ask("", Inquiry{InquiryKind::Census}.save())) {
    ByteReader in(reply);
    census.absorb(in);
  }
  return census;
}

void warn_of_shortcomings(Answer& answer, const Meeting& meeting) {
  const std::vector<Warning> warnings = meeting.shortcomings();
  answer.warn_of(warnings);
  if (!warnings.empty()) answer.covered.complete = false;
}

}  // namespace weir
