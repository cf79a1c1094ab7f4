#include "daemon/cli/output/progress_bar.hpp"

#include <algorithm>
#include <cstdio>
#include <string>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "core/base/units.hpp"
#include "daemon/cli/output/bars.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/screen.hpp"

namespace weir::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kInterval(100);
constexpr std::uint64_t kCells = 25;
constexpr const char* kEraseLine = "\r\x1b[K";

/// The line then belongs to whatever is in the foreground.
bool is_in_background() {
  const pid_t foreground = ::tcgetpgrp(STDERR_FILENO);
  return foreground > 0 && foreground != ::getpgrp();
}

}  // namespace

ProgressBar::ProgressBar(std::optional<std::uint64_t> total_bytes, std::string_view noun)
    : total_bytes_(total_bytes),
      noun_(noun),
      next_drawing_(error_terminal().can_redraw ? Clock::now() + kInterval
                                                : Clock::time_point::max()) {}

void ProgressBar::update(std::uint64_t bytes, std::uint64_t count) {
  const auto now = Clock::now();
  if (now < next_drawing_) return;
  next_drawing_ = now + kInterval;
  if (is_in_background()) return;

  const Terminal terminal = error_terminal();
  std::string line = fmt::format("{}, {}", format_size(bytes), counted(count, noun_));
  if (const std::uint64_t total = total_bytes_.value_or(0); total > 0) {
    const std::uint64_t percent = std::min(bytes, total) * 100 / total;
    line = fmt::format("{:3}%  {}", percent, line);
    if (kCells + line.size() + 3 < terminal.columns) {
      const std::string done = bar(static_cast<double>(percent) / 100, kCells, terminal);
      line = fmt::format("[{}] {}", terminal.painted(Ink::Cyan, fmt::format("{:{}}", done, kCells)),
                         line);
    }
  }
  // A line that wraps could not be erased.
  if (display_width(line) >= terminal.columns) line.resize(terminal.columns - 1);
  std::fputs((kEraseLine + line).c_str(), stderr);
  is_shown_ = true;
}

void ProgressBar::clear() {
  if (std::exchange(is_shown_, false)) std::fputs(kEraseLine, stderr);
}

}  // namespace weir::cli
