#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>

#include "core/engine/alerts/alert_state.hpp"

namespace weir::proto {

/// A line for each event, as an alert of Alertmanager's API v2. Its labels are its name, `labels`
/// and the columns in `keys`. Its annotations are the other columns, and what is in doubt.
///
/// One that is firing has no end, so Alertmanager keeps it for its `resolve_timeout` from when it
/// arrives, however long it has waited in a queue.
std::string alertmanager_lines(std::string_view name, std::span<const std::string> keys,
                               const std::map<std::string, std::string>& labels,
                               const AlertEvents& alerts);

}  // namespace weir::proto
