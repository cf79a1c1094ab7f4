#pragma once

#include <string>
#include <vector>

#include "core/operators/aggregates/aggregate.hpp"
#include "core/operators/aggregates/binding.hpp"

namespace weir {

std::vector<std::string> aggregate_names();
bool is_aggregate(const sql::Expr& expr);
bool contains_aggregate(const sql::Expr& expr);

/// Checks the call and its options before anything is allocated. Throws `Invalid`, with a position,
/// for what is out of range or cannot be right in that setting.
AggregatePtr make_aggregate(Binding& binding);

// The registry's entries. Each is in the file of that name.
AggregatePtr make_count(Binding& binding);
AggregatePtr make_distinct(Binding& binding);
AggregatePtr make_extreme(Binding& binding);
AggregatePtr make_frequencies(Binding& binding);
AggregatePtr make_itemsets(Binding& binding);
AggregatePtr make_moment(Binding& binding);
AggregatePtr make_quantile(Binding& binding);
AggregatePtr make_singletons(Binding& binding);
AggregatePtr make_sum(Binding& binding);
AggregatePtr make_top_k(Binding& binding);
AggregatePtr make_trending(Binding& binding);
AggregatePtr make_variance(Binding& binding);

}  // namespace weir
