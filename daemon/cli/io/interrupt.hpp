#pragma once

#include "daemon/cli/io/system.hpp"

// Ctrl-C, for a command that outlives it. All of this is for one thread.

namespace weir::cli {

/// From now on SIGINT does not end the process, but is noted.
void catch_interrupts();
bool is_interrupted();
/// The same, and then forgets it.
bool take_interrupt();

/// While it lives, an interrupt shuts the socket down, which ends any wait on it. So does one that
/// was noted before, so that none can slip in just ahead of the wait.
class Interruptible {
 public:
  explicit Interruptible(const Descriptor& socket);
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible();
};

}  // namespace weir::cli
