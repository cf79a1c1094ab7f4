#pragma once

#include <functional>

#include "core/operators/answer.hpp"
#include "core/sql/expression.hpp"
#include "core/store/offer.hpp"
#include "core/store/plan.hpp"

namespace weir::store {

/// The table of the plan's question. It calls `checkpoint` now and then, and throws what that does.
Answer execute(const Plan& plan, const sql::Extension& extension,
               const std::function<void()>& checkpoint);

/// Plans the question, and leaves that to be executed.
Offer offer_from(const Holdings& holdings, const Question& question, Instant now);

}  // namespace weir::store
