#include "daemon/cli/output/events.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/record/batch_builder.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/output/display.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

/// As NAME=VALUE pairs, because rows that come one by one need not share their fields.
std::string pairs_of(const proto::Message& event) {
  std::string line;
  for (const auto& [name, value] : proto::members_of(event["row"])) {
    if (!line.empty()) line += ' ';
    line.append(name) += '=';
    const bool is_word = value.is(Type::Text) && !value.as_text().empty() &&
                         value.as_text().find_first_of(" \"=") == std::string_view::npos;
    if (const Bounds bounds = event.bounds_of(name)) {
      line += display_lines(value, bounds).front();
    } else if (is_word) {
      line += value.as_text();
    } else {
      append_json(line, value);
    }
  }
  return printable(line);
}

/// The event's row, after the cells that `builder` has been given.
Batch row_of(const proto::Message& event, BatchBuilder builder = {}) {
  for (const auto& [name, value] : proto::members_of(event["row"])) {
    builder.set(builder.slot(name), value);
  }
  builder.finish_row();
  Batch batch = builder.take();
  for (Column& column : batch.columns) {
    column.hidden = false;
    if (const Bounds bounds = event.bounds_of(column.name)) column.bounds = {bounds};
  }
  return batch;
}

}  // namespace

EventPrinter::EventPrinter(Output output, Printer::Write data, Printer::Write remarks,
                           const Terminal& terminal)
    : output_(output),
      data_(std::move(data)),
      remarks_(std::move(remarks)),
      terminal_(terminal),
      printer_(Printer::make(output, data_, remarks_, terminal)) {}

void EventPrinter::show(const proto::Message& event) {
  const std::string kind = to_text(event["event"]);
  if (kind == "gap") {
    const std::string missed = to_text(event["missed"]);
    remarks_(missed == "0"
                 ? "warning: the cluster's nodes have changed, and events may have been missed"
                 : printable("warning: reading too slowly; events missed: " + missed));
  }
  if (output_ == Output::Json) {
    data_(terminal_.harmless(event.line()) + '\n');
  } else if (kind == "answer") {
    printer_->finish(event.answer());
    if (output_ == Output::Table) data_("\n");
  } else if (kind == "alert") {
    show_alert(event);
  } else if (kind == "row" && output_ == Output::Table) {
    data_(terminal_.legible(pairs_of(event)) + '\n');
  } else if (kind == "row") {
    printer_->add(row_of(event));
  }
}

void EventPrinter::show_alert(const proto::Message& event) {
  Answer answer = event.answer();
  if (output_ != Output::Table) {
    BatchBuilder opening;
    opening.set(opening.slot("alert.time"), event["time"]);
    opening.set(opening.slot("alert.state"), event["state"]);
    answer.rows = row_of(event, std::move(opening));
    printer_->finish(answer);
    return;
  }
  const std::string state = to_text(event["state"]);
  std::string line = fmt::format("{}  {}  {}", printable(to_text(event["time"])),
                                 terminal_.painted(state == "firing" ? Ink::Red : Ink::Green,
                                                   fmt::format("{:8}", printable(state))),
                                 terminal_.legible(pairs_of(event)));
  if (event["uncertain"].is_true()) line += terminal_.painted(Ink::Yellow, "  (uncertain)");
  if (!event["covered"].is_null() && !answer.covered.complete) {
    line += terminal_.painted(Ink::Yellow, "  (INCOMPLETE)");
  }
  data_(line + '\n');
  for (const Warning& warning : answer.warnings) remarks_("warning: " + printable(warning.message));
}

}  // namespace weir::cli
