#include "core/engine/standing_query.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "core/base/units.hpp"
#include "core/operators/saving.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/windows/aggregator.hpp"
#include "core/sql/printer.hpp"

namespace weir {

StandingQuery::StandingQuery(const Query& query, Environment environment)
    : query_(query.innermost()),
      is_whole_(query.source == nullptr),
      environment_(std::move(environment)),
      grouping_(grouping_of(query_.question())),
      slicing_(query_.select),
      pattern_bytes_(weir::pattern_bytes(query_.select)),
      lease_(environment_.budget ? *environment_.budget : MemoryBudget::unlimited()) {
  start({});
}

void StandingQuery::start(const Origin& origin) {
  runner_ = make_runner(query_, {.standing = true}, environment_);
  const Aggregator* aggregator = runner_->aggregator();
  is_divisible_ = aggregator != nullptr && aggregator->is_divisible() && !has_memory(query_.select);
  origin_ = origin;
  changes_.reset();
  least_bytes_ = runner_->least_bytes();
  update_lease();
}

void StandingQuery::add(sql::Frame& records, const RowSink& sink) {
  expect_records();
  runner_->confine(least_bytes_ + lease_.allowance(), Present::after(records));
  records.for_each_slice(slicing_.rows_at_once(records), [&](sql::Frame& slice) {
    runner_->add(slice, is_whole_ ? sink : RowSink());
  });
  update_lease();
}

void StandingQuery::expect_records() {
  if (!changes_) changes_ = runner_->lookups().changes();
}

std::unique_ptr<Runner> StandingQuery::make_part() const {
  std::unique_ptr<Runner> part = make_runner(query_, {.standing = true}, environment_);
  part->aggregator()->limit({});
  return part;
}

void StandingQuery::absorb(Aggregator& part, const Present& present) {
  runner_->confine(least_bytes_ + lease_.allowance(), present);
  runner_->aggregator()->absorb(part, present);
  update_lease();
}

void StandingQuery::fit(const Present& present) {
  update_lease();
  runner_->confine(least_bytes_ + lease_.allowance(), present);
  update_lease();
}

void StandingQuery::update_lease() {
  constexpr std::size_t kStepBytes = 4 * kKiB;
  const std::size_t beyond = std::max(memory(), least_bytes_) - least_bytes_;
  lease_.resize((beyond + kStepBytes - 1) / kStepBytes * kStepBytes);
}

void StandingQuery::save(ByteWriter& out) const {
  out.put(origin_.first_row);
  out.put(origin_.complete_from);
  out.put_flag(changes_.has_value());
  if (changes_) out.put_size(*changes_);
  runner_->save(out);
}

void StandingQuery::load(ByteReader& in, const Present& present) {
  origin_ = {get_position(in), get_position(in)};
  if (in.get_flag()) changes_ = in.get_size();
  fit(present);
  runner_->load(in, present);
  fit(present);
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
