#pragma once

#include <functional>
#include <string>

#include "config/settings.hpp"
#include "core/engine/engine.hpp"
#include "proto/control/status.hpp"

namespace weir::daemon {

/// The body of /metrics: the status, and the answer of each standing query that aggregates. It
/// blocks as questions do, and `checkpoint` stops it by throwing.
std::string scrape(const proto::Status& status, const Engine& engine, MemoryBudget& budget,
                   const config::Limits& limits, const std::function<void()>& checkpoint);

}  // namespace weir::daemon
