#include "proto/control/reply.hpp"

#include <chrono>

#include "core/base/units.hpp"
#include "core/engine/alerts/alert_state.hpp"
#include "proto/control/json_writer.hpp"

namespace weir::proto {
namespace {

constexpr std::size_t kPieceBytes = 64 * kKiB;
/// Bounds the memory that ever new field names can take. The rows themselves lose nothing.
constexpr std::size_t kMostColumns = 65'536;

JsonWriter& start_reply(JsonWriter& json, std::string_view id, bool ok) {
  if (!id.empty()) json.key("id").raw(id);
  return json.member("ok", ok);
}

JsonWriter& start_event(JsonWriter& json, std::string_view name, std::string_view event) {
  return json.member("name", name).member("event", event);
}

void write_row(JsonWriter& json, std::span<const RowView::Cell> cells) {
  json.open('{');
  for (const RowView::Cell& cell : cells) {
    if (!cell.column->hidden) json.member(cell.column->name, cell.value());
  }
  json.close('}');
}

void write_bounds(JsonWriter& json, std::span<const RowView::Cell> cells) {
  json.open('{');
  for (const RowView::Cell& cell : cells) {
    const Bounds bounds = cell.bounds();
    if (cell.column->hidden || !bounds) continue;
    json.key(cell.column->name).open('[').value(bounds->low).value(bounds->high).close(']');
  }
  json.close('}');
}

void write_columns(JsonWriter& json, const Answer& answer) {
  json.key("columns").open('[');
  for (std::size_t i = 0; i < answer.rows.columns.size(); ++i) {
    if (answer.rows.columns[i].hidden) continue;
    json.open('{').member("name", answer.rows.columns[i].name);
    if (i < answer.provenance.size()) {
      json.member_if_any("method", answer.provenance[i].method)
          .member_if_any("source", answer.provenance[i].source);
    }
    json.close('}');
  }
  json.close(']');
}

void write_coverage(JsonWriter& json, const Answer& answer) {
  const Coverage& covered = answer.covered;
  json.key("covered").open('{').member("from", covered.from).member("to", covered.to);
  if (covered.rows) json.member("rows", *covered.rows);
  json.member("complete", covered.complete).close('}');
  if (answer.fraction) json.member("fraction", *answer.fraction);

  json.key("warnings").open('[');
  for (const Warning& warning : answer.warnings) {
    json.open('{').member("code", warning.code).member("message", warning.message).close('}');
  }
  json.close(']');
}

void write_quality(JsonWriter& json, const Answer& answer) {
  json.member("confidence", answer.confidence).member("source", answer.source);
  write_coverage(json, answer);
  json.member_if_any("message", answer.message);
}

void write_answer(JsonWriter& json, const Answer& answer) {
  write_columns(json, answer);
  const RowView rows(answer.rows);
  json.key("rows").open('[');
  for (std::size_t row = 0; row < answer.rows.size; ++row) write_row(json, rows[row]);
  json.close(']').key("bounds").open('[');
  for (std::size_t row = 0; row < answer.rows.size; ++row) write_bounds(json, rows[row]);
  write_quality(json.close(']'), answer);
}

void write_error(JsonWriter& json, const Error& error) {
  json.key("error").open('{').member("code", name_of(error.code()));
  json.member("message", std::string_view(error.what()));
  if (const auto position = error.position()) json.member("position", *position);
  json.member_if_any("hint", error.hint()).close('}');
}

void write_stream(JsonWriter& json, const StreamStatus& stream) {
  const StreamStats& stats = stream.stats;
  json.key(stream.name).open('{');
  json.member("records", stats.records).member("rate", stream.records_per_second);
  json.member("malformed", stats.malformed).member("late", stats.late);
  json.member("bad_time", stats.bad_time).member("dropped", stats.dropped);
  json.member("memory", stats.memory_bytes).member("clock", stats.clock).close('}');
}

void write_input(JsonWriter& json, const InputStatus& input) {
  json.open('{').member("listen", input.listen).member_if_any("stream", input.stream);
  json.member("connections", input.connections).member("received", input.received);
  const Drops& dropped = input.dropped;
  json.key("dropped").open('{').member("oversize", dropped.oversize);
  json.member("overload", dropped.overload).member("kernel", dropped.kernel);
  json.member("malformed", dropped.malformed).member("incomplete", dropped.incomplete);
  json.member("unavailable", dropped.unavailable);
  if (input.listen.starts_with("kafka://")) json.member("gap", dropped.gap);
  json.close('}');
  json.member("unrouted", input.unrouted).member("refused", input.refused).close('}');
}

Value text_or_null(const std::string& text) { return text.empty() ? Value() : Value::text(text); }

void write_partition(JsonWriter& json, const PartitionStatus& one) {
  using Standing = PartitionStatus::Standing;
  json.open('{').member("topic", one.topic).member("partition", one.partition);
  json.member("stream", one.stream).member("owner", text_or_null(one.owner));
  for (const auto& [name, figure] : {std::pair("offset", &Standing::offset),
                                     {"lag", &Standing::lag},
                                     {"checkpoint", &Standing::checkpoint},
                                     {"checkpoint_bytes", &Standing::checkpoint_bytes},
                                     {"gap", &Standing::gap}}) {
    one.standing ? json.member(name, (*one.standing).*figure) : json.member(name, Value());
  }
  json.member("error", text_or_null(one.error)).close('}');
}

void write_cluster(JsonWriter& json, const ClusterStatus& cluster) {
  json.key("cluster").open('{').member("name", cluster.name).member("node", cluster.node);
  json.member("error", text_or_null(cluster.error)).key("partitions").open('[');
  for (const PartitionStatus& partition : cluster.partitions) write_partition(json, partition);
  json.close(']').close('}');
}

void write_sink(JsonWriter& json, const SinkStatus& sink) {
  json.key(sink.name).open('{').member("kind", sink.kind).member("sent", sink.sent);
  json.member("queued", sink.queued).member("retries", sink.retries);
  json.key("dropped").open('{').member("overflow", sink.dropped.overflow);
  json.member("rejected", sink.dropped.rejected).close('}');
  json.member("error", text_or_null(sink.error)).close('}');
}

void write_alert(JsonWriter& json, const AlertStatus& alert) {
  json.key(alert.name).open('{').member("firing", alert.firing).member("pending", alert.pending);
  json.member("fired", alert.fired).member_if_any("error", alert.error).close('}');
}

void write_storage(JsonWriter& json, const StorageStatus& storage) {
  json.key("storage").open('{').member("durability", storage.durability);
  json.member("writable", storage.writable);
  json.member("error", text_or_null(storage.error));
  json.member("journal_bytes", storage.journal_bytes).member("snapshots", storage.snapshots);
  json.member("last_snapshot",
              storage.last_snapshot ? Value::time(*storage.last_snapshot) : Value());
  json.member("snapshot_bytes", storage.snapshot_bytes);
  json.member("snapshot_pause_ms", Value::integer(storage.snapshot_pause.count()));
  json.key("recovery").open('[');
  for (const std::string& line : storage.recovery) json.value(line);
  json.close(']').key("archive_bytes").open('{');
  for (const auto& [stream, bytes] : storage.archive_bytes) json.member(stream, bytes);
  json.close('}').close('}');
}

}  // namespace

std::string answer_reply(std::string_view id, const Answer& answer) {
  return object_line([&](JsonWriter& json) { write_answer(start_reply(json, id, true), answer); });
}

std::string error_reply(std::string_view id, const Error& error) {
  return object_line([&](JsonWriter& json) { write_error(start_reply(json, id, false), error); });
}

std::string token_wanted_reply(std::string_view id, const Error& error, const TokenClue& clue) {
  return object_line([&](JsonWriter& json) {
    write_error(start_reply(json, id, false), error);
    json.member_if_any("token_file", clue.file).member_if_any("proof", clue.proof);
  });
}

std::string ingest_reply(std::string_view id, const Ingested& ingested) {
  return object_line([&](JsonWriter& json) {
    start_reply(json, id, true).member("records", ingested.records);
    json.member("malformed", ingested.malformed).member("dropped", ingested.dropped);
  });
}

std::string status_reply(std::string_view id, const Status& status) {
  return object_line([&](JsonWriter& json) {
    start_reply(json, id, true).member("version", status.version);
    json.member("protocol", Value::integer(kProtocolVersion));
    json.member("uptime", std::chrono::duration<double>(status.uptime).count());
    json.key("memory").open('{').member("used", status.memory_used_bytes);
    json.member("budget", status.memory_budget_bytes).close('}');
    json.key("streams").open('{');
    for (const StreamStatus& stream : status.streams) write_stream(json, stream);
    json.close('}').key("inputs").open('[');
    for (const InputStatus& input : status.inputs) write_input(json, input);
    json.close(']').key("sinks").open('{');
    for (const SinkStatus& sink : status.sinks) write_sink(json, sink);
    json.close('}').key("alerts").open('{');
    for (const AlertStatus& alert : status.alerts) write_alert(json, alert);
    write_storage(json.close('}'), status.storage);
    json.key("connections").open('{').member("open", status.connections);
    json.member("limit", status.max_connections).close('}');
    if (status.cluster) write_cluster(json, *status.cluster);
  });
}

std::string ok_reply(std::string_view id) {
  return object_line([&](JsonWriter& json) { start_reply(json, id, true); });
}

std::string row_events(std::string_view name, const Batch& rows) {
  const RowView view(rows);
  std::string lines;
  for (std::size_t row = 0; row < rows.size; ++row) {
    JsonWriter json(lines);
    write_row(start_event(json.open('{'), name, "row").key("row"), view[row]);
    lines += "}\n";
  }
  return lines;
}

std::string answer_event(std::string_view name, const Answer& answer) {
  return object_line([&](JsonWriter& json) {
    write_answer(start_event(json, name, "answer").member("ok", true), answer);
  });
}

std::string alert_events(std::string_view name, const AlertEvents& alerts) {
  const RowView view(alerts.answer.rows);
  std::string lines;
  for (std::size_t row = 0; row < alerts.events.size(); ++row) {
    const AlertEvents::Event& event = alerts.events[row];
    JsonWriter json(lines);
    start_event(json.open('{'), name, "alert");
    json.member("state", std::string_view(event.is_firing ? "firing" : "resolved"));
    write_row(json.key("row"), view[row]);
    json.member("time", alerts.time);
    if (!alerts.are_records) {
      json.member("since", event.since).member("uncertain", event.is_uncertain);
      write_bounds(json.key("bounds"), view[row]);
      write_coverage(json.member("confidence", alerts.answer.confidence), alerts.answer);
    }
    lines += "}\n";
  }
  return lines;
}

std::string row_lines(const Batch& rows) {
  const RowView view(rows);
  std::string lines;
  for (std::size_t row = 0; row < rows.size; ++row) {
    JsonWriter json(lines);
    write_row(json, view[row]);
    lines += '\n';
  }
  return lines;
}

std::string gap_event(std::string_view name, std::uint64_t missed) {
  return object_line(
      [&](JsonWriter& json) { start_event(json, name, "gap").member("missed", missed); });
}

std::string error_event(std::string_view name, const Error& error) {
  return object_line(
      [&](JsonWriter& json) { write_error(start_event(json, name, "error"), error); });
}

void PiecewiseReply::add(const Batch& rows) {
  if (rows.size == 0) return;
  for (const Column& column : rows.columns) {
    if (!column.hidden && columns_.slots() < kMostColumns) columns_.slot(column.name);
  }
  std::string text = rows_ == 0 ? R"({"ok":true,"rows":[)" : ",";
  JsonWriter json(text);
  const RowView view(rows);
  for (std::size_t row = 0; row < rows.size; ++row) write_row(json, view[row]);
  rows_ += rows.size;
  write_(text);
}

void PiecewiseReply::finish(const Answer& answer) {
  if (rows_ == 0) {
    write_(answer_reply("", answer));
    return;
  }
  add(answer.rows);
  std::string text = R"(],"bounds":[{})";
  for (std::uint64_t left = std::exchange(rows_, 0); left > 1; --left) {
    text += ",{}";
    if (text.size() >= kPieceBytes) write_(std::exchange(text, {}));
  }
  JsonWriter json(text);
  json.close(']').key("columns").open('[');
  for (const Column& column : columns_.take().columns) {
    json.open('{').member("name", column.name).close('}');
  }
  write_quality(json.close(']'), answer);
  write_(text + "}\n");
}

}  // namespace weir::proto
