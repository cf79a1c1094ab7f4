#pragma once

#include <iosfwd>
#include <source_location>
#include <string_view>

// The daemon's log, on standard error. Safe on any thread.

namespace weir::daemon::log {

/// Sends the log there instead. Call it before any thread logs.
void divert(std::ostream& to);

void info(std::string_view message);
void warn(std::string_view message);

/// A warning that a peer can cause at will. Each place in the source logs one in ten seconds at
/// most, and then says how many it held back. Control characters are masked, and long text is cut.
void warn_limited(std::string_view message,
                  std::source_location where = std::source_location::current());

}  // namespace weir::daemon::log
