#include "proto/prometheus/alertmanager.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "core/record/convert.hpp"
#include "proto/control/json_writer.hpp"
#include "proto/prometheus/labels.hpp"

namespace weir::proto {
namespace {

void write_labels(JsonWriter& json, std::string_view name, std::span<const std::string> keys,
                  const std::map<std::string, std::string>& labels, const Batch& rows,
                  std::size_t row) {
  LabelNames names;
  json.key("labels").open('{').member(names.claim("alertname"), name);
  for (const auto& [label, value] : labels) json.member(names.claim(label), value);
  for (const std::string& key : keys) {
    const Column* column = rows.find(key);
    json.member_if_any(names.claim(key), label_value(column ? column->at(row) : Value()));
  }
  json.close('}');
}

void write_annotations(JsonWriter& json, std::span<const std::string> keys,
                       std::span<const RowView::Cell> cells, const AlertEvents::Event& event,
                       const Answer& answer) {
  LabelNames names;
  json.key("annotations").open('{');
  if (event.is_uncertain) {
    json.member(names.claim("uncertain"),
                std::string_view("estimates decided this, and their bounds allow another outcome"));
  }
  std::vector<std::string_view> warnings;
  for (const Warning& warning : answer.warnings) {
    if (warning.code != "uncertain") warnings.push_back(warning.message);
  }
  if (!warnings.empty()) {
    json.member(names.claim(answer.covered.complete ? "warnings" : "incomplete"),
                fmt::to_string(fmt::join(warnings, "; ")));
  }

  for (const RowView::Cell& cell : cells) {
    const std::string& column = cell.column->name;
    if (cell.column->hidden || cell.value().is_null() || std::ranges::count(keys, column) > 0)
      continue;
    json.member(names.claim(column), to_text(cell.value()));
    if (const Bounds bounds = cell.bounds()) {
      json.member(names.claim(column + "_bounds"),
                  fmt::format("{} to {}", bounds->low, bounds->high));
    }
  }
  json.close('}');
}

}  // namespace

std::string alertmanager_lines(std::string_view name, std::span<const std::string> keys,
                               const std::map<std::string, std::string>& labels,
                               const AlertEvents& alerts) {
  const RowView view(alerts.answer.rows);
  std::string lines;
  for (std::size_t row = 0; row < alerts.events.size(); ++row) {
    const AlertEvents::Event& event = alerts.events[row];
    lines += object_line([&](JsonWriter& json) {
      write_labels(json, name, keys, labels, alerts.answer.rows, row);
      write_annotations(json, keys, view[row], event, alerts.answer);
      json.member("startsAt", event.since);
      if (!event.is_firing) json.member("endsAt", std::max(alerts.time, event.since));
    });
  }
  return lines;
}

}  // namespace weir::proto
