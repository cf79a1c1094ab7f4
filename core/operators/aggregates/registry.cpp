#include "core/operators/aggregates/registry.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir {
namespace {

struct Entry {
  std::string_view name;
  AggregatePtr (*make)(Binding&);
};

constexpr std::array kRegistry = {
    Entry{"avg", make_sum},
    Entry{"count", make_count},
    Entry{"count_if", make_count},
    Entry{"count_singletons", make_singletons},
    Entry{"frequencies", make_frequencies},
    Entry{"max", make_extreme},
    Entry{"median", make_quantile},
    Entry{"min", make_extreme},
    Entry{"moment", make_moment},
    Entry{"quantile", make_quantile},
    Entry{"stddev", make_variance},
    Entry{"sum", make_sum},
    Entry{"top_itemsets", make_itemsets},
    Entry{"top_k", make_top_k},
    Entry{"trending", make_trending},
    Entry{"variance", make_variance},
};

const Entry* entry_for(const sql::Expr& expr) {
  const auto* found = std::ranges::find(kRegistry, expr.name, &Entry::name);
  return expr.is(sql::Expr::Kind::Call) && found != kRegistry.end() ? found : nullptr;
}

void check_form(const Binding& binding) {
  const sql::Expr& call = binding.call();
  if (call.distinct && call.name != "count") {
    binding.refuse(fmt::format("{} cannot take DISTINCT; only count can", call.name),
                   "group by the value in a subquery, and aggregate over that");
  }
  const auto is_star = [](const sql::Expr& arg) { return arg.is(sql::Expr::Kind::Star); };
  if (std::ranges::any_of(call.args, is_star) && (call.name != "count" || call.distinct)) {
    binding.refuse("only count(*) can take *", "name a field");
  }
}

}  // namespace

std::vector<std::string> aggregate_names() {
  std::vector<std::string> names;
  names.reserve(kRegistry.size());
  for (const Entry& entry : kRegistry) names.emplace_back(entry.name);
  return names;
}

bool is_aggregate(const sql::Expr& expr) { return entry_for(expr) != nullptr; }

bool contains_aggregate(const sql::Expr& expr) {
  return is_aggregate(expr) || std::ranges::any_of(expr.args, contains_aggregate);
}

AggregatePtr make_aggregate(Binding& binding) {
  const sql::Expr& call = binding.call();
  check_form(binding);
  try {
    AggregatePtr aggregate =
        call.distinct ? make_distinct(binding) : entry_for(call)->make(binding);
    binding.options().finish();
    return aggregate;
  } catch (const Error& error) {
    // A sketch that refuses its shape does not know which call asked for it.
    throw Error(error.code(), error.what(), error.position().value_or(call.position), error.hint());
  }
}

}  // namespace weir
