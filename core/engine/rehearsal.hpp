#pragma once

#include "core/operators/runners/runner.hpp"

namespace weir {

/// Runs the whole query over no records, so that every mistake in it is found before any work is
/// done or anything is changed. Throws what running it would.
void rehearse(const Query& query, const Runner::Options& options, const Environment& environment);

}  // namespace weir
