#include "daemon/kafka/fetchers.hpp"

#include <algorithm>
#include <vector>

#include <sched.h>
#include <unistd.h>

namespace weir::daemon::kafka {
namespace {

/// Those that the process may use, beginning with the caller's, so that daemons which share a
/// machine do not all begin with its first.
std::vector<int> usable_cores() {
  cpu_set_t allowed;
  std::vector<int> cores;
  if (sched_getaffinity(getpid(), sizeof allowed, &allowed) != 0) return cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed)) cores.push_back(core);
  }
  std::ranges::rotate(cores, std::ranges::find(cores, sched_getcpu()));
  return cores;
}

bool tie_to(int core) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(core, &only);
  return sched_setaffinity(0, sizeof only, &only) == 0;
}

}  // namespace

int Fetchers::quietest_core() const {
  const std::vector<int> cores = usable_cores();
  const auto users = [this](int core) {
    return by_core_.contains(core) ? by_core_.at(core).use_count() - 1 : 0;
  };
  return cores.empty() ? kAnyCore : std::ranges::min(cores, {}, users);
}

std::shared_ptr<Fetcher> Fetchers::take(bool pins) {
  const std::scoped_lock lock(mutex_);
  int core = pins ? quietest_core() : kAnyCore;
  if (core != kAnyCore && !tie_to(core)) core = kAnyCore;
  // Its threads take after the one that makes it.
  if (!by_core_.contains(core)) by_core_.emplace(core, std::make_shared<Fetcher>(kafka_));
  return by_core_.at(core);
}

}  // namespace weir::daemon::kafka
