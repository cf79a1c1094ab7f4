#include "daemon/cli/output/progress_bar.hpp"

#include <algorithm>
#include <cstdio>
#include <string>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "core/base/units.hpp"
#include "daemon/cli/output/display.hpp"

namespace weir::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kInterval(100);
constexpr std::uint64_t kCells = 25;
constexpr const char* kEraseLine = "\r\x1b[K";

}  // namespace

ProgressBar::ProgressBar(std::optional<std::uint64_t> total_bytes)
    : total_bytes_(total_bytes),
      next_drawing_(::isatty(STDERR_FILENO) == 1 ? Clock::now() + kInterval
                                                 : Clock::time_point::max()) {}

void ProgressBar::update(std::uint64_t bytes, std::uint64_t records) {
  const auto now = Clock::now();
  if (now < next_drawing_) return;
  next_drawing_ = now + kInterval;
  std::string line = kEraseLine;
  if (const std::uint64_t total = total_bytes_.value_or(0); total > 0) {
    const std::uint64_t percent = std::min(bytes, total) * 100 / total;
    line +=
        fmt::format("[{:{}}] {:3}%  ", std::string(percent * kCells / 100, '#'), kCells, percent);
  }
  line += fmt::format("{}, {}", format_size(bytes), counted(records, "record"));
  std::fputs(line.c_str(), stderr);
  is_shown_ = true;
}

void ProgressBar::clear() {
  if (std::exchange(is_shown_, false)) std::fputs(kEraseLine, stderr);
}

}  // namespace weir::cli
