#include "proto/prometheus/exposition.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace weir::proto {
namespace {

std::string sample_value(double value) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value > 0 ? "+Inf" : "-Inf";
  return fmt::format("{}", value);
}

void append_escaped(std::string& out, std::string_view value) {
  for (const char c : value) {
    if (c == '\n') {
      out += "\\n";
    } else if (c == '\\' || c == '"') {
      out.append({'\\', c});
    } else {
      out += c;
    }
  }
}

}  // namespace

Labels Labels::with(std::string_view name, std::string_view value) const {
  Labels more = *this;
  if (value.empty()) return more;
  more.text_ += fmt::format("{}{}=\"", text_.empty() ? "" : ",", name);
  append_escaped(more.text_, value);
  more.text_ += '"';
  return more;
}

void Exposition::add(const Metric& metric, const Labels& labels, double value) {
  const auto has_name = [&](const auto& entry) { return entry.first == metric.name; };
  const auto found = std::ranges::find_if(metrics_, has_name);
  std::string& lines =
      found == metrics_.end() ? metrics_.emplace_back(metric.name, "").second : found->second;

  const std::size_t before = lines.size();
  if (before == 0) {
    lines = fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", metric.name, metric.help,
                        metric.name.ends_with("_total") ? "counter" : "gauge");
  }
  lines += metric.name;
  if (!labels.text().empty()) lines += fmt::format("{{{}}}", labels.text());
  lines += fmt::format(" {}\n", sample_value(value));
  bytes_ += lines.size() - before;
}

std::string Exposition::take() {
  std::string text;
  text.reserve(std::exchange(bytes_, 0));
  for (auto& [name, lines] : std::exchange(metrics_, {})) text += std::exchange(lines, {});
  return text;
}

}  // namespace weir::proto
