#include <fmt/core.h>

#include "core/record/batch_builder.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/io/connection.hpp"
#include "daemon/cli/output/display.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

/// As NAME=VALUE pairs, because rows that come one by one need not share their fields.
std::string pairs_of(Value row) {
  std::string line;
  for (const auto& [name, value] : proto::members_of(row)) {
    if (!line.empty()) line += ' ';
    line.append(name) += '=';
    const bool is_word = value.is(Type::Text) && !value.as_text().empty() &&
                         value.as_text().find_first_of(" \"=") == std::string_view::npos;
    if (is_word) {
      line += value.as_text();
    } else {
      append_json(line, value);
    }
  }
  return printable(line) + '\n';
}

Batch batch_of(Value row) {
  BatchBuilder builder;
  for (const auto& [name, value] : proto::members_of(row)) builder.set(builder.slot(name), value);
  builder.finish_row();
  Batch batch = builder.take();
  for (Column& column : batch.columns) column.hidden = false;
  return batch;
}

void show(const proto::Message& event, Output output, Printer& printer) {
  const std::string kind = to_text(event["event"]);
  if (kind == "gap") {
    remark(printable("warning: reading too slowly; events missed: " + to_text(event["missed"])));
  }
  if (output == Output::Json) {
    print(event.line() + '\n');
  } else if (kind == "answer") {
    printer.finish(event.answer());
    if (output == Output::Table) print("\n");
  } else if (kind == "row" && output == Output::Table) {
    print(pairs_of(event["row"]));
  } else if (kind == "row") {
    printer.add(batch_of(event["row"]));
  }
}

}  // namespace

void TailCommand::run() const {
  succeed_when_stopped();
  Connection connection(client.address);
  connection.ask(proto::subscribe_request(name, every));
  remark(fmt::format("following {}", printable(name)));
  const auto printer = Printer::make(client.output, print, remark);
  while (true) {
    const proto::Message event = connection.receive();
    event.check();
    show(event, client.output, *printer);
  }
}

}  // namespace weir::cli
