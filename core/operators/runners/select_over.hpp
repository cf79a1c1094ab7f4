#pragma once

#include "core/operators/answer.hpp"
#include "core/operators/select/environment.hpp"
#include "core/operators/select/query.hpp"

namespace weir {

/// Runs the query over the rows of an answer, whose source, coverage and warnings it keeps. The
/// query's own source is ignored.
Answer select_over(const Query& query, Answer source, Instant now, const Environment& environment);

/// Given the answer of `query.innermost()`, works outward to the answer of `query`.
Answer select_outward(const Query& query, Answer innermost, Instant now,
                      const Environment& environment);

}  // namespace weir
