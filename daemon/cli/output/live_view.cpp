#include "daemon/cli/output/live_view.hpp"

#include <algorithm>
#include <vector>

#include <fmt/core.h>

#include "daemon/cli/output/display.hpp"

namespace weir::cli {
namespace {

constexpr std::string_view kCursorHome = "\x1b[H";
constexpr std::string_view kEraseRight = "\x1b[K";
constexpr std::string_view kEraseBelow = "\x1b[J";

/// Takes lines from `next` on while they fit in `rows`, which it lessens. Gives how many it took.
template <typename Iterator>
std::size_t take_lines(Iterator next, const Iterator& end, std::size_t& rows,
                       const Terminal& terminal) {
  std::size_t taken = 0;
  for (; next != end; ++next, ++taken) {
    const std::size_t width = std::max<std::size_t>(display_width(*next), 1);
    const std::size_t height = (width + terminal.columns - 1) / terminal.columns;
    if (height > rows) break;
    rows -= height;
  }
  return taken;
}

}  // namespace

std::string blank_screen(const Terminal& terminal) {
  return std::string(terminal.rows, '\n').append(kCursorHome);
}

std::string redrawn(std::string_view text, const Terminal& terminal) {
  std::vector<std::string_view> lines = lines_of(text);
  std::string notice;
  // The last row is the cursor's.
  const std::size_t room = std::max<std::size_t>(terminal.rows, 2) - 1;
  if (std::size_t rows = room;
      take_lines(lines.begin(), lines.end(), rows, terminal) < lines.size()) {
    rows = (room - 1) / 2;
    const std::size_t tail = take_lines(lines.rbegin(), lines.rend(), rows, terminal);
    rows += room / 2;
    const std::size_t head = take_lines(lines.begin(), lines.end(), rows, terminal);
    const std::size_t left_out = lines.size() - head - tail;
    notice =
        terminal.painted(Ink::Yellow, fmt::format("... {} left out", counted(left_out, "line")));
    const auto gap = lines.begin() + static_cast<std::ptrdiff_t>(head);
    lines.insert(lines.erase(gap, gap + static_cast<std::ptrdiff_t>(left_out)), notice);
  }

  std::string frame(kCursorHome);
  for (const std::string_view line : lines) {
    frame += line;
    // After a full row the cursor is still on its last character, which would be erased too.
    if (line.empty() || display_width(line) % terminal.columns != 0) frame += kEraseRight;
    frame += '\n';
  }
  return frame.append(kEraseBelow);
}

}  // namespace weir::cli
