#include "core/engine/families.hpp"

#include <map>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "core/sql/printer.hpp"

namespace weir {
namespace {

/// All that decides what a record does to a pane, and where the panes' edges lie.
std::string work_of(const Question& question) {
  const sql::Window& window = question.window;
  // Where a window ends in the past, its length limits the width of its panes.
  const Duration span = window.ending > Duration::zero() ? window.span : Duration::zero();
  std::string work = fmt::format("{} {} {} {} {}", static_cast<int>(window.kind), span.count(),
                                 window.ending.count(), window.every.count(), question.confidence);
  if (question.where) work += " WHERE " + sql::to_sql(*question.where);
  for (const sql::Expr& key : question.keys) work += " BY " + sql::to_sql(key);
  for (const sql::Expr& call : question.calls) work += "; " + sql::to_sql(call);
  return work;
}

Position reach_of(const StandingQuery* query) { return query->runner().layout().retention(); }

}  // namespace

std::vector<Family> families_of(std::span<StandingQuery* const> queries) {
  std::vector<Family> families;
  std::map<std::string, std::size_t> places;
  for (StandingQuery* query : queries) {
    if (!query->is_divisible()) continue;
    const Question& question = query->query().question();
    // Merging rescales a part that decays, so it serves only once.
    const std::size_t place =
        decays(question.window)
            ? families.size()
            : places.try_emplace(work_of(question), families.size()).first->second;
    if (place == families.size()) families.emplace_back();
    Family& family = families[place];
    family.push_back(query);
    if (reach_of(query) > reach_of(family.front())) std::swap(family.front(), family.back());
  }
  return families;
}

}  // namespace weir
