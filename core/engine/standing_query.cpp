#include "core/engine/standing_query.hpp"

#include <set>
#include <utility>

#include <fmt/format.h>

#include "core/operators/trees.hpp"
#include "core/sql/printer.hpp"

namespace weir {

StandingQuery::StandingQuery(const Query& query, Environment environment)
    : query_(query.innermost()),
      is_whole_(query.source == nullptr),
      environment_(std::move(environment)),
      grouping_(grouping_of(query_.question())) {
  start({});
}

Projection StandingQuery::fields() const { return fields_of(query_.select); }

void StandingQuery::start(const Origin& origin) {
  runner_ = make_runner(query_, {.standing = true}, environment_);
  origin_ = origin;
  changes_.reset();
}

void StandingQuery::add(sql::Frame& records, const RowSink& sink) {
  if (!changes_) changes_ = runner_->lookups().changes();
  runner_->add(records, is_whole_ ? sink : RowSink());
}

std::string grouping_of(const Question& question) {
  std::set<std::string> keys;
  for (const sql::Expr& key : question.keys) keys.insert(sql::to_sql(key));
  // The order of conditions matters only to one that remembers what it has been shown.
  std::set<std::string> conditions;
  const bool ordered = question.where && has_memory(*question.where);
  for (const sql::Expr& part :
       ordered ? std::vector{*question.where} : conjuncts_of(question.where)) {
    conditions.insert(sql::to_sql(part));
  }
  return fmt::format("({}) BY {}", fmt::join(conditions, ") AND ("), fmt::join(keys, ", "));
}

}  // namespace weir
