#pragma once

#include <condition_variable>
#include <mutex>
#include <stop_token>
#include <string_view>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "daemon/clock.hpp"
#include "daemon/log.hpp"

namespace weir::daemon::kafka {

/// Sleeps for that long. False if it is told to stop first.
inline bool rest(const std::stop_token& stop, Duration time) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
  return !stop.stop_requested();
}

/// Runs `step` again and again, and rests after each Error, until it gives false or is told to
/// stop. `who` begins what is logged.
template <typename Step>
void persevere(const std::stop_token& stop, std::string_view who, Step step) {
  while (!stop.stop_requested()) {
    try {
      if (!step()) return;
    } catch (const Error& error) {
      log::warn_limited(fmt::format("{}: {}", who, error.what()));
      rest(stop, Duration(500));
    }
  }
}

}  // namespace weir::daemon::kafka
