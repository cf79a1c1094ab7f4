#pragma once

#include "daemon/ingest/intake.hpp"
#include "daemon/net/link.hpp"

namespace weir::daemon {

/// Reads lines from one connection, no faster than their stream takes them.
///
/// An orderly close tells the sender that all it sent has been applied. Any other end, the
/// daemon's death included, resets the connection.
Task<> receive_lines(Link& link, Route route);

}  // namespace weir::daemon
