#pragma once

#include "proto/control/status.hpp"
#include "proto/prometheus/exposition.hpp"

namespace weir::daemon {

/// Adds the daemon's own figures.
void add_counters(proto::Exposition& out, const proto::Status& status);

}  // namespace weir::daemon
