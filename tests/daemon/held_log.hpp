#pragma once

// The daemon's log is held back, and shown only for a test that fails. Standard error is left
// alone, for the sanitizers.

namespace weir::daemon {

/// No other thread may be logging.
void forget_log();

}  // namespace weir::daemon
