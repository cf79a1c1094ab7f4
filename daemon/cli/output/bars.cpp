#include "daemon/cli/output/bars.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <string_view>

#include "daemon/cli/output/display.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

constexpr std::array<std::string_view, 9> kEighths = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};

bool is_falling(const std::vector<Value>& values) {
  return std::ranges::all_of(values, &Value::is_number) &&
         std::ranges::is_sorted(values, std::greater(), &Value::as_double) &&
         values.front().as_double() > values.back().as_double() && values.back().as_double() >= 0;
}

}  // namespace

std::string bar(double share, std::size_t cells, const Terminal& terminal) {
  if (!(share > 0)) return {};
  const std::size_t parts = terminal.has_unicode ? 8 : 1;
  const auto length = std::max<std::size_t>(
      1, std::lround(std::min(share, 1.0) * static_cast<double>(cells * parts)));
  std::string text;
  for (std::size_t i = 0; i < length / parts; ++i) text += terminal.has_unicode ? kEighths[8] : "#";
  return text.append(kEighths[length % parts]);
}

const Column* ranking_column(const Answer& answer) {
  const Batch& rows = answer.rows;
  if (rows.size < 2 || rows.find(kTimeField) != nullptr) return nullptr;
  for (std::size_t i = 0; i < answer.provenance.size(); ++i) {
    const Column& column = rows.columns[i];
    if (column.hidden || answer.provenance[i].method.empty()) continue;
    if (column.values.size() == rows.size && is_falling(column.values)) return &column;
  }
  return nullptr;
}

std::vector<double> counts_in(Value ranking) {
  std::vector<double> counts;
  if (!is_ranking(ranking)) return counts;
  for (const Value entry : ranking.items()) {
    counts.push_back(proto::member(entry, "count").as_double());
  }
  return counts;
}

}  // namespace weir::cli
