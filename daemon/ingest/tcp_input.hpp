#pragma once

#include <memory>

#include "daemon/ingest/inlet.hpp"
#include "daemon/net/link.hpp"

namespace weir::daemon {

/// Reads records from one connection in the inlet's protocol, no faster than their streams take
/// them.
///
/// An ack or an orderly close tells the sender that all it sent has been applied. Any other end,
/// the daemon's death included, resets the connection.
Task<> serve_input(Link& link, std::shared_ptr<const Inlet> inlet);

}  // namespace weir::daemon
