#include <array>
#include <bit>
#include <string>

#include <openssl/evp.h>

#include "proto/shippers/hex.hpp"
#include "proto/shippers/otlp.hpp"

namespace weir::proto {
namespace otlp_protobuf {
namespace {

// The field numbers of AnyValue, and of LogRecord.
enum AnyField : std::uint8_t { String = 1, Bool, Int, Double, Array, Map, Bytes };
enum RecordField : std::uint8_t {
  Time = 1,
  SeverityNumber = 2,
  SeverityText = 3,
  Body = 5,
  Attributes = 6,
  TraceId = 9,
  SpanId = 10,
  ObservedTime = 11,
  EventName = 12,
};

void write_any(std::string_view any, EntryWriter& out);

/// As the JSON encoding has them, so that the two give the same field.
void write_base64(std::string_view bytes, EntryWriter& out) {
  if (!out.has_room(bytes.size())) throw Error(ErrorCode::Limit, "the value is too large");
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                  reinterpret_cast<const unsigned char*>(bytes.data()),
                  static_cast<int>(bytes.size()));
  out.text(text);
}

void write_map(std::string_view list, EntryWriter& out) {
  for (ProtobufFields pairs(list); pairs.next(1);) {
    write_any(protobuf_bytes(pairs.bytes(), 2), out.key(protobuf_bytes(pairs.bytes(), 1)));
  }
}

void write_any(std::string_view any, EntryWriter& out) {
  ProtobufFields field(any);
  field.next();
  switch (field.number()) {
    case String: out.text(field.bytes()); break;
    case Bool: out.value(Value::boolean(field.bits() != 0)); break;
    case Int: out.value(Value::integer(static_cast<std::int64_t>(field.bits()))); break;
    case Double: out.value(Value::real(std::bit_cast<double>(field.bits()))); break;
    case Bytes: write_base64(field.bytes(), out); break;
    case Array:
      out.open('[');
      for (ProtobufFields items(field.bytes()); items.next(1);) write_any(items.bytes(), out);
      out.close(']');
      break;
    case Map:
      out.open('{');
      write_map(field.bytes(), out);
      out.close('}');
      break;
    default: out.value({});
  }
}

void write_attributes(std::string_view owner, std::uint32_t number, EntryWriter& out) {
  for (ProtobufFields pairs(owner); pairs.next(number);) {
    out.key(label_field(protobuf_bytes(pairs.bytes(), 1)));
    write_any(protobuf_bytes(pairs.bytes(), 2), out);
  }
}

void write_if_any(std::string_view name, std::string_view text, EntryWriter& out) {
  if (!text.empty()) out.key(name).text(text);
}

void write_resource(std::string_view resource_logs, EntryWriter& out) {
  write_attributes(protobuf_bytes(resource_logs, 1), 1, out);
}

void write_scope(std::string_view scope_logs, EntryWriter& out) {
  const std::string_view scope = protobuf_bytes(scope_logs, 1);
  write_if_any("scope.name", protobuf_bytes(scope, 1), out);
  write_if_any("scope.version", protobuf_bytes(scope, 2), out);
  write_attributes(scope, 3, out);
}

void write_body(std::string_view any, EntryWriter& out) {
  ProtobufFields field(any);
  if (!field.next()) return;
  if (field.number() == Map) {
    write_map(field.bytes(), out);
  } else {
    write_any(any, out.key("message"));
  }
}

void write_record(std::string_view record, EntryWriter& out) {
  constexpr std::size_t kMostIdBytes = 64;
  OtlpStamp stamp;
  std::string_view body;
  for (ProtobufFields field(record); field.next();) {
    const std::string_view bytes = field.bytes();
    switch (field.number()) {
      case Time: stamp.time_ns = field.bits(); break;
      case ObservedTime: stamp.observed_ns = field.bits(); break;
      case SeverityNumber: stamp.severity_number = field.bits(); break;
      case SeverityText:
        stamp.has_severity_text = !bytes.empty();
        write_if_any("severity", bytes, out);
        break;
      case Body: body = bytes; break;
      case TraceId: write_if_any("trace_id", to_hex(bytes.substr(0, kMostIdBytes)), out); break;
      case SpanId: write_if_any("span_id", to_hex(bytes.substr(0, kMostIdBytes)), out); break;
      case EventName: write_if_any("event_name", bytes, out); break;
      default: break;
    }
  }
  stamp.write(out);
  write_attributes(record, Attributes, out);
  write_body(body, out);
}

constexpr std::array kLevels{PushLevel{.number = 1, .write = write_resource},
                             PushLevel{.number = 2, .write = write_scope},
                             PushLevel{.number = 2, .write = write_record}};

}  // namespace
}  // namespace otlp_protobuf

PushLayout otlp_protobuf_layout() { return otlp_protobuf::kLevels; }

}  // namespace weir::proto
