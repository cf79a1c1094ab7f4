#include "daemon/cli/output/sparklines.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/output/display.hpp"

namespace weir::cli {
namespace {

constexpr std::size_t kMostSparklines = 40;
constexpr std::size_t kLeastMarks = 10;
constexpr std::array<std::string_view, 8> kBlocks = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
constexpr std::array<std::string_view, 8> kAsciiBlocks = {"_", ".", ":", "-", "=", "+", "*", "#"};

/// Evenly spaced steps, on which every row falls.
struct TimeAxis {
  Instant first;
  Instant last;
  Duration step;

  std::size_t index_of(Instant time) const { return (time - first) / step; }
};

/// The row of each step that a group has.
using Steps = std::map<Instant, std::size_t>;

struct Series {
  std::string label;
  std::map<Instant, double> points{};
  double least = kInfinity;
  double most = -kInfinity;
  bool is_estimated = false;

  std::string extent() const {
    const auto shown = [](double x) {
      return std::abs(x) >= 1e3 && std::abs(x) < 1e15 ? fmt::format("{:.0f}", x)
                                                      : fmt::format("{:.4g}", x);
    };
    return fmt::format("min {1}{0}, max {1}{2}", shown(least), is_estimated ? "~" : "",
                       shown(most));
  }
};

/// Each group by its keys. None, unless each row has a time, and no two have the same in a group.
std::map<std::string, Steps> groups_of(const Answer& answer, const Column& times) {
  std::map<std::string, Steps> groups;
  for (std::size_t row = 0; row < answer.rows.size; ++row) {
    std::string keys;
    for (std::size_t i = 0; i < answer.provenance.size(); ++i) {
      const Column& column = answer.rows.columns[i];
      if (&column == &times || column.hidden || !answer.provenance[i].method.empty()) continue;
      keys += ' ' + display_lines(column.at(row), {}).front();
    }
    const std::optional<Instant> time = to_time(times.at(row));
    if (!time || !groups[keys].emplace(*time, row).second) return {};
  }
  return groups;
}

std::optional<TimeAxis> axis_of(const std::map<std::string, Steps>& groups) {
  std::set<Instant> times;
  for (const auto& [keys, steps] : groups) {
    for (const auto& [time, row] : steps) times.insert(time);
  }
  if (times.size() < 2) return std::nullopt;
  Duration::rep step = 0;
  for (const Instant time : times) step = std::gcd(step, (time - *times.begin()).count());
  return TimeAxis{*times.begin(), *times.rbegin(), Duration(step)};
}

Series series_of(const Column& column, const std::string& keys, const Steps& steps) {
  Series series{printable(column.name) + keys};
  for (const auto& [time, row] : steps) {
    const Value value = column.at(row);
    if (!value.is_number() || !std::isfinite(value.as_double())) continue;
    series.points.emplace(time, value.as_double());
    series.least = std::min(series.least, value.as_double());
    series.most = std::max(series.most, value.as_double());
    series.is_estimated = series.is_estimated || column.bounds_at(row);
  }
  return series;
}

/// The scale starts at zero, so that a small wobble looks small. A step with no value is blank.
std::string marks_of(const Series& series, const TimeAxis& axis, std::size_t steps_per_mark,
                     const Terminal& terminal) {
  std::vector<std::optional<double>> peaks(axis.index_of(axis.last) / steps_per_mark + 1);
  for (const auto& [time, value] : series.points) {
    std::optional<double>& peak = peaks[axis.index_of(time) / steps_per_mark];
    peak = std::max(peak.value_or(value), value);
  }
  const auto& blocks = terminal.has_unicode ? kBlocks : kAsciiBlocks;
  const double floor = std::min(series.least, 0.0);
  std::string marks;
  for (const std::optional<double> peak : peaks) {
    const double share = (peak.value_or(floor) - floor) / (series.most - floor);
    const double level = share > 0 ? std::max(1.0, std::round(share * 7)) : 0;
    marks += peak ? blocks[static_cast<std::size_t>(level)] : " ";
  }
  return marks;
}

std::string legend_of(const TimeAxis& axis, std::size_t steps_per_mark, const Coverage& covered) {
  std::string text =
      fmt::format("{} {} apart", steps_per_mark == 1 ? "steps" : "peaks",
                  format_duration(axis.step * static_cast<Duration::rep>(steps_per_mark)));
  const bool starts_late = covered.from > axis.first;
  const bool ends_early = covered.to + Duration(1) < axis.last + axis.step;
  if (starts_late && ends_early) return text + "; the first and last may be partial";
  if (starts_late) return text + "; the first may be partial";
  return ends_early ? text + "; the last may be partial" : text;
}

}  // namespace

std::string sparklines(const Answer& answer, const Terminal& terminal) {
  const Column* times = answer.rows.find(kTimeField);
  if (times == nullptr) return {};
  const std::map<std::string, Steps> groups = groups_of(answer, *times);
  const std::optional<TimeAxis> axis = axis_of(groups);
  if (!axis) return {};

  std::vector<Series> all;
  for (std::size_t i = 0; i < answer.provenance.size(); ++i) {
    const Column& column = answer.rows.columns[i];
    if (column.hidden || answer.provenance[i].method.empty()) continue;
    for (const auto& [keys, steps] : groups) all.push_back(series_of(column, keys, steps));
  }
  std::erase_if(all, [](const Series& series) { return series.points.empty(); });
  if (all.empty()) return {};
  const std::span<Series> shown(all.data(), std::min(all.size(), kMostSparklines));

  std::size_t label_width = 0;
  std::size_t extent_width = 0;
  for (Series& series : shown) {
    series.label = terminal.legible(series.label);
    label_width = std::max(label_width, display_width(series.label) + 2);
    extent_width = std::max(extent_width, series.extent().size() + 2);
  }
  const std::size_t taken = label_width + extent_width;
  const std::size_t room = std::max(terminal.columns, taken + kLeastMarks) - taken;
  const std::size_t steps_per_mark = axis->index_of(axis->last) / room + 1;

  std::string text = "\n";
  for (const Series& series : shown) {
    text +=
        fmt::format("{:{}}{}  {}\n", series.label, label_width,
                    terminal.painted(Ink::Cyan, marks_of(series, *axis, steps_per_mark, terminal)),
                    series.extent());
  }
  std::string legend = legend_of(*axis, steps_per_mark, answer.covered);
  if (all.size() > shown.size()) {
    legend += fmt::format("; {} more are not drawn", all.size() - shown.size());
  }
  return text + terminal.painted(Ink::Faint, '(' + legend + ')') + '\n';
}

}  // namespace weir::cli
