#include "core/operators/windows/aggregator.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/operators/saving.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

/// A window on each group's own rows moves with the group, even in a single pass.
bool is_fixed(const sql::Window& window, const Aggregator::Options& options) {
  return options.once && axis_of(window) != Axis::GroupRows;
}

std::vector<BoundCall> bind_calls(const Question& question, const Aggregator::Options& options,
                                  const sql::Extension& extension) {
  const sql::Window& window = question.window;
  const Position rows = window.is(sql::Window::Kind::Rows) ? window.rows : 0;
  const bool has_panes = window.is(sql::Window::Kind::Time) || rows > kShortRows;
  const Setting setting{.confidence = question.confidence,
                        .seed = options.seed,
                        .exact = options.once.has_value(),
                        .windowed = !window.is(sql::Window::Kind::All),
                        .merges = has_panes && !options.once,
                        .decays = decays(window),
                        .rows = rows,
                        .keeps_rows = !is_fixed(window, options),
                        .per_group = window.per_group,
                        .gapless = !question.where && (question.keys.empty() || window.per_group)};
  std::vector<BoundCall> calls;
  calls.reserve(question.calls.size());
  for (const sql::Expr& call : question.calls) {
    calls.emplace_back(call, setting, extension, options.over_estimates);
  }
  return calls;
}

Groups make_groups(const sql::Window& window, const std::vector<BoundCall>& calls,
                   const Aggregator::Options& options) {
  std::vector<Aggregate*> aggregates;
  Layout::Needs needs{.panes = !window.is(sql::Window::Kind::Rows), .grace = options.grace};
  for (const BoundCall& call : calls) {
    for (Aggregate* aggregate : call.aggregates()) {
      aggregates.push_back(aggregate);
      needs.panes = needs.panes || !aggregate->traits().positional;
      needs.compares = needs.compares || aggregate->traits().compares;
    }
  }
  const Layout layout = is_fixed(window, options)
                            ? Layout::fixed(Look::exactly(window, *options.once, needs.compares))
                            : Layout::moving(window, needs);
  return {layout, aggregates};
}

}  // namespace

Aggregator::Aggregator(const Question& question, const Options& options,
                       const sql::Extension& extension)
    : where_(question.where ? sql::compile(*question.where, extension) : nullptr),
      calls_(bind_calls(question, options, extension)),
      groups_(make_groups(question.window, calls_, options)),
      pane_bytes_(groups_.group_bytes(1)) {
  for (const sql::Expr& key : question.keys) {
    keys_.push_back(sql::compile(key, extension));
    key_names_.push_back(sql::to_sql(key));
  }
}

void Aggregator::tidy(const Present& present) {
  groups_.expire(newest_position(layout().axis(), present));
}

void Aggregator::absorb(Aggregator& part, const Present& present) {
  groups_.absorb(part.groups_, newest_position(layout().axis(), present));
}

void Aggregator::confine(std::size_t bytes, const Present& present) {
  groups_.confine(bytes, newest_position(layout().axis(), present));
}

std::string Aggregator::indivisible_call() const {
  const auto found = std::ranges::find_if(
      calls_, [](const BoundCall& call) { return !call.answering(kEnd).traits().divisible; });
  return found == calls_.end() ? "" : found->name();
}

const BoundCall* Aggregator::find(const sql::Expr& call) const {
  const auto found = std::ranges::find(calls_, sql::to_sql(call), &BoundCall::name);
  return found == calls_.end() ? nullptr : &*found;
}

std::vector<std::string> Aggregator::methods() const {
  std::vector<std::string> methods;
  methods.reserve(calls_.size());
  for (const BoundCall& call : calls_) methods.push_back(call.answering(kEnd).traits().method);
  return methods;
}

std::string Aggregator::plan() const {
  std::string text = fmt::format("{} panes over {} by ({})", layout().max_panes(),
                                 layout().retention(), fmt::join(key_names_, ", "));
  for (const BoundCall& call : calls_) {
    text += "; " + call.name();
    for (const Aggregate* aggregate : call.aggregates()) {
      const Aggregate::Traits& traits = aggregate->traits();
      text += fmt::format(" {} per {}", traits.method, traits.positional ? "group" : "pane");
    }
  }
  return text;
}

void Aggregator::save(ByteWriter& out) const {
  out.put_text(plan());
  for (const BoundCall& call : calls_) {
    for (const Aggregate* aggregate : call.aggregates()) aggregate->save_common(out);
  }
  groups_.save(out);
}

void Aggregator::load(ByteReader& in, const Present& present) {
  expect_plan(in, plan());
  for (const BoundCall& call : calls_) {
    for (Aggregate* aggregate : call.aggregates()) aggregate->load_common(in);
  }
  groups_.load(in, keys_.size(), newest_position(layout().axis(), present));
}

}  // namespace weir
