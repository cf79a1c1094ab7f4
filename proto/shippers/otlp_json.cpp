#include <array>
#include <charconv>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "proto/shippers/otlp.hpp"

namespace weir::proto {
namespace otlp_json {
namespace {

void write_any(std::string_view any, EntryWriter& out);

/// Zero, which stands for none, unless it is a whole number in quotes or out of them.
std::uint64_t count_in(std::string_view value) {
  const std::string_view digits = unquoted(value);
  std::uint64_t count = 0;
  const bool is_whole = std::from_chars(digits.begin(), digits.end(), count).ptr == digits.end();
  return is_whole ? count : 0;
}

/// Writes a list of KeyValue. `are_labels` if they are attributes of the entry itself.
void write_pairs(std::string_view list, bool are_labels, EntryWriter& out) {
  for (auto pairs = JsonItems::of_list(list); pairs.next();) {
    const std::string_view key = json_member(pairs.value(), "key");
    if (!key.empty() && !key.starts_with('"')) throw_malformed("an attribute's key is not text");
    out.escaped_key(are_labels ? label_field(unquoted(key)) : unquoted(key));
    write_any(json_member(pairs.value(), "value"), out);
  }
}

void write_any(std::string_view any, EntryWriter& out) {
  for (auto members = JsonItems::of_object(any); members.next();) {
    const std::string_view kind = members.name();
    const std::string_view value = members.value();
    if (value == "null") continue;
    if (kind == "stringValue" || kind == "boolValue" || kind == "bytesValue") {
      out.raw(value);
    } else if (kind == "intValue" || kind == "doubleValue") {
      out.value(to_number(Value::text(unquoted(value))));
    } else if (kind == "arrayValue") {
      out.open('[');
      for (auto items = JsonItems::of_list(json_member(value, "values")); items.next();) {
        write_any(items.value(), out);
      }
      out.close(']');
    } else if (kind == "kvlistValue") {
      out.open('{');
      write_pairs(json_member(value, "values"), false, out);
      out.close('}');
    } else {
      continue;
    }
    return;
  }
  out.value({});
}

/// Whether there was something to write.
bool write_if_any(std::string_view name, std::string_view value, EntryWriter& out) {
  if (unquoted(value).empty() || value == "null") return false;
  out.key(name).raw(value);
  return true;
}

void write_resource(std::string_view resource_logs, EntryWriter& out) {
  write_pairs(json_member(json_member(resource_logs, "resource"), "attributes"), true, out);
}

void write_scope(std::string_view scope_logs, EntryWriter& out) {
  const std::string_view scope = json_member(scope_logs, "scope");
  write_if_any("scope.name", json_member(scope, "name"), out);
  write_if_any("scope.version", json_member(scope, "version"), out);
  write_pairs(json_member(scope, "attributes"), true, out);
}

void write_body(std::string_view any, EntryWriter& out) {
  if (const std::string_view map = json_member(any, "kvlistValue"); map.starts_with('{')) {
    write_pairs(json_member(map, "values"), false, out);
  } else if (JsonItems::of_object(any).next()) {
    write_any(any, out.key("message"));
  }
}

void write_record(std::string_view record, EntryWriter& out) {
  OtlpStamp stamp;
  std::string_view attributes;
  std::string_view body;
  for (auto members = JsonItems::of_object(record); members.next();) {
    const std::string_view name = members.name();
    const std::string_view value = members.value();
    if (name == "timeUnixNano") stamp.time_ns = count_in(value);
    if (name == "observedTimeUnixNano") stamp.observed_ns = count_in(value);
    if (name == "severityNumber") stamp.severity_number = count_in(value);
    if (name == "severityText") stamp.has_severity_text = write_if_any("severity", value, out);
    if (name == "traceId") write_if_any("trace_id", lower_case(value), out);
    if (name == "spanId") write_if_any("span_id", lower_case(value), out);
    if (name == "eventName") write_if_any("event_name", value, out);
    if (name == "attributes") attributes = value;
    if (name == "body") body = value;
  }
  stamp.write(out);
  write_pairs(attributes, true, out);
  write_body(body, out);
}

constexpr std::array kLevels{PushLevel{.name = "resourceLogs", .write = write_resource},
                             PushLevel{.name = "scopeLogs", .write = write_scope},
                             PushLevel{.name = "logRecords", .write = write_record}};

}  // namespace
}  // namespace otlp_json

PushLayout otlp_json_layout() { return otlp_json::kLevels; }

}  // namespace weir::proto
