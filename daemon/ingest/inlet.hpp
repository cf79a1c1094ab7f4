#pragma once

#include <memory>
#include <string>

#include "config/settings.hpp"
#include "daemon/ingest/frame_memory.hpp"
#include "daemon/ingest/intake.hpp"

namespace weir::daemon {

/// All that the config decides about one TCP or UDP input, ready for use. Its senders share it.
struct Inlet {
  config::Input settings;
  Route route;
  proto::ShipperLimits limits;
  /// How long part of a frame may wait for the rest.
  Duration half_sent;
  Database* database;
  FrameMemory* memory;

  /// Has the streams that its records may be meant for know of a loss. Safe on any thread.
  void report(Loss loss) const;
};

/// The last three must outlive it. Throws `Invalid` for a bad time zone or pattern.
std::shared_ptr<const Inlet> make_inlet(const config::Input& settings, const config::Limits& limits,
                                        Input& counters, Database& database, FrameMemory& memory);

}  // namespace weir::daemon
