#include <chrono>
#include <cmath>

#include <fmt/core.h>

#include "core/base/units.hpp"
#include "core/record/batch_builder.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/connection.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/screen.hpp"
#include "daemon/cli/output/table.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

/// As a health check, it must not hang on a daemon that does.
constexpr std::chrono::seconds kPatience(10);

std::int64_t whole(Value number) {
  return number.is_number() ? std::llround(number.as_double()) : 0;
}

/// Gives the open row a cell for each member, and for each of a member's own.
void add_cells(BatchBuilder& rows, Value object, Output output) {
  for (auto [name, value] : proto::members_of(object)) {
    if (value.is(Type::Object)) {
      add_cells(rows, value, output);
      continue;
    }
    if (name == "error") continue;
    if (output == Output::Table && name == "rate") value = Value::integer(whole(value));
    if (output == Output::Table && (name == "memory" || name == "checkpoint_bytes") &&
        !value.is_null()) {
      value = Value::text(rows.arena().copy(format_size(whole(value))));
    }
    rows.set(rows.slot(name), value);
  }
}

/// A row for each member of `by_name`, with its name under `heading`.
Batch listing_of(Value by_name, std::string_view heading, Output output) {
  BatchBuilder rows;
  for (const auto& [name, figures] : proto::members_of(by_name)) {
    rows.set(rows.slot(heading), Value::text(name));
    add_cells(rows, figures, output);
    rows.finish_row();
  }
  return rows.take();
}

Batch table_from(Value list) {
  BatchBuilder rows;
  for (const Value item : proto::items_of(list)) {
    add_cells(rows, item, Output::Table);
    rows.finish_row();
  }
  return rows.take();
}

std::string headline(const proto::Message& status) {
  const std::int64_t seconds = whole(status["uptime"]);
  return printable(fmt::format(
      "weir {}, up {}h {:02}m {:02}s, using {} of {}", to_text(status["version"]), seconds / 3600,
      seconds / 60 % 60, seconds % 60, format_size(whole(proto::member(status["memory"], "used"))),
      format_size(whole(proto::member(status["memory"], "budget")))));
}

std::string storage_lines(Value storage) {
  if (storage.is_null()) return {};
  const auto size_at = [&](std::string_view name) {
    return format_size(whole(proto::member(storage, name)));
  };
  std::string text = "durability " + to_text(proto::member(storage, "durability"));
  if (const Value saved = proto::member(storage, "last_snapshot"); !saved.is_null()) {
    text += fmt::format(", last snapshot {} at {}", size_at("snapshot_bytes"), to_text(saved));
  }
  if (whole(proto::member(storage, "journal_bytes")) > 0)
    text += ", journal " + size_at("journal_bytes");
  text = printable(text) + '\n';

  const auto add = [&](std::string_view label, std::string_view line) {
    text += printable(fmt::format("{}: {}", label, line)) + '\n';
  };
  for (const auto& [stream, bytes] : proto::members_of(proto::member(storage, "archive_bytes"))) {
    add(fmt::format("archive of {}", stream), format_size(whole(bytes)));
  }
  for (const Value line : proto::items_of(proto::member(storage, "recovery")))
    add("recovery", to_text(line));
  if (const Value error = proto::member(storage, "error"); !error.is_null())
    add("storage", to_text(error));
  return text;
}

/// Nothing if the figures have no error.
std::string error_line(std::string_view label, Value figures, const Terminal& terminal) {
  const Value error = proto::member(figures, "error");
  if (error.is_null()) return {};
  const std::string line = printable(fmt::format("{}: {}", label, to_text(error)));
  return terminal.painted(Ink::Red, terminal.legible(line)) + '\n';
}

std::string cluster_section(Value cluster, const Terminal& terminal) {
  if (cluster.is_null()) return {};
  const auto text_at = [](Value object, std::string_view name) {
    return to_text(proto::member(object, name));
  };
  const Value partitions = proto::member(cluster, "partitions");
  std::string text = '\n' +
                     printable(fmt::format("cluster {}, as seen from {}", text_at(cluster, "name"),
                                           text_at(cluster, "node"))) +
                     '\n';
  text += Table(terminal).lines(table_from(partitions)) + error_line("cluster", cluster, terminal);
  for (const Value one : proto::items_of(partitions)) {
    text += error_line(text_at(one, "topic") + '/' + text_at(one, "partition"), one, terminal);
  }
  return text;
}

/// Of the sinks or the alerts, with a line for each that is failing; nothing if there are none.
std::string section_of(Value by_name, std::string_view heading, const Terminal& terminal) {
  const Batch rows = listing_of(by_name, heading, Output::Table);
  if (rows.size == 0) return {};
  std::string text = '\n' + Table(terminal).lines(rows);
  for (const auto& [name, figures] : proto::members_of(by_name)) {
    text += error_line(fmt::format("{} {}", heading, name), figures, terminal);
  }
  return text;
}

void print_status(const proto::Message& status, Output output) {
  if (output == Output::Json) {
    print_json(status);
    return;
  }
  const Batch streams = listing_of(status["streams"], "stream", output);
  if (output != Output::Table) {
    standard_printer(output)->add(streams);
    return;
  }
  const Terminal terminal = output_terminal();
  print(fmt::format("{}\n{}\n{}\n{}{}{}{}", terminal.painted(Ink::Bold, headline(status)),
                    terminal.legible(storage_lines(status["storage"])),
                    streams.size == 0 ? "no streams yet\n" : Table(terminal).lines(streams),
                    Table(terminal).lines(table_from(status["inputs"])),
                    section_of(status["alerts"], "alert", terminal),
                    section_of(status["sinks"], "sink", terminal),
                    cluster_section(status["cluster"], terminal)));
}

}  // namespace

void StatusCommand::run() const {
  const proto::Message status = Connection(client.address, kPatience).ask(proto::status_request());
  print_status(status, client.output);
  const Value writable = proto::member(status["storage"], "writable");
  if (!writable.is_null() && !writable.is_true()) {
    throw Failure(Exit::Failed, "the state cannot be written, so no records are taken");
  }
}

}  // namespace weir::cli
