#include "proto/control/client.hpp"

#include <utility>

#include "core/record/batch_builder.hpp"
#include "core/record/convert.hpp"
#include "proto/control/json_writer.hpp"
#include "proto/formats/json.hpp"

namespace weir::proto {
namespace {

/// More than any record that a daemon can be told to accept, inside a reply.
constexpr std::size_t kMostDepth = 1000;

std::string text_in(Value object, std::string_view name) {
  const Value value = member(object, name);
  return value.is_null() ? "" : to_text(value);
}

double number_or(Value value, double fallback) {
  return value.is_number() ? value.as_double() : fallback;
}

std::optional<std::uint64_t> count_in(Value object, std::string_view name) {
  const Value value = member(object, name);
  return value.is(Type::Integer) ? std::optional<std::uint64_t>(value.as_integer()) : std::nullopt;
}

ErrorCode code_named(std::string_view name) {
  auto code = ErrorCode::Unavailable;
  while (code != ErrorCode::BadRequest && name_of(code) != name) {
    code = static_cast<ErrorCode>(static_cast<int>(code) - 1);
  }
  return code;
}

Batch rows_in(Value reply) {
  BatchBuilder builder;
  for (const Value column : items_of(member(reply, "columns"))) {
    builder.slot(text_in(column, "name"));
  }
  for (const Value row : items_of(member(reply, "rows"))) {
    for (const auto& [name, value] : members_of(row)) builder.set(builder.slot(name), value);
    builder.finish_row();
  }
  return builder.take();
}

Bounds bounds_in(Value row, std::string_view column) {
  const auto ends = items_of(member(row, column));
  if (ends.size() != 2) return std::nullopt;
  return Interval{number_or(ends[0], -kInfinity), number_or(ends[1], kInfinity)};
}

/// Takes the column's part of the reply's "bounds".
void read_bounds(std::span<const Value> rows, Column& column) {
  for (std::size_t i = 0; i < column.values.size() && column.row_of(i) < rows.size(); ++i) {
    const Bounds bounds = bounds_in(rows[column.row_of(i)], column.name);
    if (!bounds) continue;
    column.bounds.resize(column.values.size());
    column.bounds[i] = bounds;
  }
}

Coverage coverage_of(Value covered) {
  return {.from = to_time(member(covered, "from")).value_or(Instant()),
          .to = to_time(member(covered, "to")).value_or(Instant()),
          .rows = count_in(covered, "rows"),
          .complete = member(covered, "complete").is_true()};
}

}  // namespace

std::string query_request(std::string_view sql, const sql::Params& params) {
  return object_line([&](JsonWriter& json) {
    json.member("sql", sql).key("params").open('{');
    for (const auto& [name, value] : params) json.member(name, value.get());
    json.close('}');
  });
}

std::string subscribe_request(std::string_view name, std::optional<Duration> every) {
  return object_line([&](JsonWriter& json) {
    json.member("op", std::string_view("subscribe")).member("name", name);
    if (every) json.member("every", std::chrono::duration<double>(*every).count());
  });
}

std::string status_request() { return "{\"op\":\"status\"}\n"; }

std::string auth_request(std::string_view token) {
  return object_line([&](JsonWriter& json) {
    json.member("op", std::string_view("auth")).member("token", token);
  });
}

IngestRequest::IngestRequest(std::string_view stream, Format format, std::string_view zone,
                             std::string_view pattern) {
  JsonWriter json(opening_);
  json.open('{').member("op", std::string_view("ingest")).member("stream", stream);
  json.member_if_any("timezone", zone).member_if_any("pattern", pattern);
  json.member("format", name_of(format)).key("records").open('[');
}

void IngestRequest::add(std::string_view line) {
  if (!is_empty()) records_ += ',';
  JsonWriter(records_).value(line);
}

std::string IngestRequest::take() {
  std::string request = opening_ + records_ + "]}\n";
  records_.clear();
  return request;
}

Message::Message(std::string line)
    : line_(std::move(line)), root_(parse_json(line_, kMostDepth, arena_)) {
  if (!root_.is(Type::Object)) throw Error(ErrorCode::BadRequest, "the text is no JSON object");
}

Value Message::operator[](std::string_view name) const { return member(root_, name); }

void Message::check() const {
  const Value error = member(root_, "error");
  if (error.is_null()) return;
  throw Error(code_named(text_in(error, "code")), text_in(error, "message"),
              count_in(error, "position"), text_in(error, "hint"));
}

Answer Message::answer() const {
  Answer answer{.rows = rows_in(root_),
                .confidence = number_or(member(root_, "confidence"), 0),
                .source = text_in(root_, "source"),
                .covered = coverage_of(member(root_, "covered")),
                .message = text_in(root_, "message")};
  for (Column& column : answer.rows.columns) {
    column.hidden = false;
    read_bounds(items_of(member(root_, "bounds")), column);
  }
  for (const Value column : items_of(member(root_, "columns"))) {
    answer.provenance.push_back({text_in(column, "method"), text_in(column, "source")});
  }
  answer.provenance.resize(answer.rows.columns.size());
  if (const Value fraction = member(root_, "fraction"); fraction.is_number()) {
    answer.fraction = fraction.as_double();
  }
  for (const Value warning : items_of(member(root_, "warnings"))) {
    answer.warn(text_in(warning, "code"), text_in(warning, "message"));
  }
  return answer;
}

Bounds Message::bounds_of(std::string_view column) const {
  return bounds_in(member(root_, "bounds"), column);
}

Ingested Message::ingested() const {
  return {.records = count_in(root_, "records").value_or(0),
          .malformed = count_in(root_, "malformed").value_or(0),
          .dropped = count_in(root_, "dropped").value_or(0)};
}

}  // namespace weir::proto
