#include <protozero/pbf_writer.hpp>

#include "proto/shippers/loki.hpp"
#include "proto/shippers/otlp.hpp"
#include "tests/proto/shippers/support.hpp"

namespace weir::proto {
namespace {

std::string field(std::uint32_t number, const std::string& content) {
  std::string bytes;
  protozero::pbf_writer(bytes).add_string(number, content);
  return bytes;
}

std::string varint(std::uint32_t number, std::int64_t content) {
  std::string bytes;
  protozero::pbf_writer(bytes).add_int64(number, content);
  return bytes;
}

std::string pair(const std::string& name, const std::string& value) {
  return field(1, name) + field(2, value);
}

Heard push(PushLayout layout, std::string_view body, const ShipperLimits& limits = {}) {
  Heard heard;
  std::optional<PushReader> reader;
  try {
    reader.emplace(layout, body, limits);
  } catch (const Error& error) {
    return {.fault = error.code()};
  }
  for (bool has_more = true; has_more;) {
    Entries entries;
    has_more = reader->next(entries);
    heard.add(entries);
  }
  return heard;
}

std::string otlp_in_protobuf() {
  std::string time;
  protozero::pbf_writer(time).add_fixed64(11, 1'700'000'000'123'456'789);
  const std::string list = field(5, field(1, varint(3, -5)) + field(1, field(7, "hi")));
  const std::string first = field(5, field(1, "text")) + field(9, "\xab\x01") + time +
                            varint(2, 10) + field(6, pair("message", list)) + varint(99, 1);
  const std::string second =
      field(3, "Loud") + field(5, field(6, field(1, pair("n", varint(2, 1)))));
  const std::string scope = field(2, first) + field(2, second) + field(1, field(1, "lib"));
  return field(1, field(2, scope) + field(1, field(1, pair("service.name", field(1, "shop")))));
}

constexpr std::string_view kOtlpInJson = R"({"resourceLogs": [{"scopeLogs": [{"logRecords": [
  {"body": {"stringValue": "text"}, "traceId": "AB01", "observedTimeUnixNano": "1700000000123456789",
   "severityNumber": 10, "other": [1], "attributes": [{"key": "message",
     "value": {"arrayValue": {"values": [{"intValue": "-5"}, {"bytesValue": "aGk="}]}}}]},
  {"severityText": "Loud", "spanId": "",
   "body": {"kvlistValue": {"values": [{"key": "n", "value": {"boolValue": true}}]}}}],
  "scope": {"name": "lib"}}],
  "resource": {"attributes": [{"key": "service.name", "value": {"stringValue": "shop"}}]}}]})";

TEST(Otlp, BothEncodingsGiveTheSameEntries) {
  const std::string shared = R"({"service.name":"shop","scope.name":"lib",)";
  const Heard expected{
      .objects = {shared +
                      R"("trace_id":"ab01","time":"2023-11-14T22:13:20.123Z","severity_number":10,)"
                      R"("severity":"INFO","label.message":[-5,"aGk="],"message":"text"})",
                  shared + R"("severity":"Loud","n":true})"}};
  EXPECT_EQ(push(otlp_protobuf_layout(), otlp_in_protobuf()), expected);
  EXPECT_EQ(push(otlp_json_layout(), kOtlpInJson), expected);
  EXPECT_EQ(push(otlp_protobuf_layout(), ""), Heard());
  EXPECT_EQ(push(otlp_json_layout(), "{}"), Heard());
}

TEST(Otlp, ARequestThatIsCutIsRefusedWhole) {
  const Heard refused{.fault = ErrorCode::BadRequest};
  const std::string two = otlp_in_protobuf() + otlp_in_protobuf();
  EXPECT_EQ(push(otlp_protobuf_layout(), two.substr(0, two.size() - 1)), refused);
  for (std::size_t size = 1; size < kOtlpInJson.size(); ++size) {
    EXPECT_EQ(push(otlp_json_layout(), kOtlpInJson.substr(0, size)), refused) << size;
  }
}

TEST(Otlp, ABadRecordSparesItsNeighbours) {
  std::string deep;
  for (int level = 0; level < 200; ++level) deep = field(5, field(1, deep));
  const std::string records =
      field(2, "\x2a\x7f") + field(2, field(5, deep)) + field(2, field(12, "e"));
  EXPECT_EQ(
      push(otlp_protobuf_layout(), field(1, field(2, records))),
      (Heard{.objects = {R"({"event_name":"e"})"}, .skipped = {.oversize = 1, .malformed = 1}}));
}

TEST(Otlp, SharedAttributesCannotMultiplyARequestWithoutBound) {
  std::string records;
  for (int i = 0; i < 1000; ++i) records += field(2, "");
  const std::string resource = field(1, field(1, pair("a", field(1, std::string(1000, 'x')))));
  const Heard heard =
      push(otlp_protobuf_layout(), field(1, resource + field(2, records)), {.frame_bytes = 5000});
  EXPECT_EQ(heard.objects.size(), 5 * EntryWriter::kMostGrowth);
  EXPECT_EQ(heard.objects.size() + heard.skipped.oversize, 1000);
}

std::string loki_in_protobuf() {
  const std::string time = field(1, varint(1, 1'700'000'000) + varint(2, 5'000'000));
  const std::string entry = field(2, time + field(2, "line") + field(3, pair("k", "v")));
  return field(1, field(1, R"({job="a\"\x41\u00e9\n", "k8s.pod" = "} "})") + entry) +
         field(1, field(1, "{broken") + entry + entry);
}

constexpr std::string_view kLokiInJson = R"({"streams": [
  {"values": [["1700000000005000000", "line", {"k": "v"}], ["1"]],
   "stream": {"job": "a\"Aé\n", "k8s.pod": "} "}},
  {"stream": 7, "values": [["1", "line"]]}]})";

TEST(Loki, BothEncodingsGiveTheSameEntries) {
  const Heard expected{
      .objects = {R"({"job":"a\"Aé\n","k8s.pod":"} ",)"
                  R"("time":"2023-11-14T22:13:20.005Z","k":"v","message":"line"})"},
      .skipped = {.malformed = 2}};
  EXPECT_EQ(push(loki_protobuf_layout(), loki_in_protobuf()), expected);
  EXPECT_EQ(push(loki_json_layout(), kLokiInJson), expected);
}

TEST(Push, JsonWhoseEntriesWouldBePassedOverIsRefused) {
  const Heard refused{.fault = ErrorCode::BadRequest};
  for (const std::string& body : Objects{
           std::string(kOtlpInJson) + '\n' + std::string(kOtlpInJson),
           R"({"resource_logs":[]})",
           R"({"message":"text"})",
           R"({"resourceLogs":[{"scopeLogs":[{"log_records":[{}]}]}]})",
           R"({"resourceLogs":[],"resourceLogs":[]})",
       }) {
    EXPECT_EQ(push(otlp_json_layout(), body), refused) << body;
  }
  EXPECT_EQ(push(loki_json_layout(), R"({"streams":[{"entries":[{"line":"a"}]}]})"), refused);
  EXPECT_EQ(push(otlp_json_layout(), R"({"new":[],"resourceLogs":[{"schemaUrl":""}]})"), Heard());
}

TEST(Push, DamageIsRefusedAtOnceOrCounted) {
  const auto check = [](PushLayout layout, std::string_view body) {
    for (const std::string& mutation : mutations_of(body, 500)) {
      EXPECT_NO_THROW(push(layout, mutation));
    }
  };
  check(otlp_protobuf_layout(), otlp_in_protobuf());
  check(otlp_json_layout(), kOtlpInJson);
  check(loki_protobuf_layout(), loki_in_protobuf());
  check(loki_json_layout(), kLokiInJson);
}

TEST(Inflater, GivesAllUpToItsLimitAndRefusesWhatIsCut) {
  const auto inflate_all = [](Compression compression, std::string_view bytes, std::size_t limit) {
    std::string out;
    for (Inflater inflater(compression, bytes, limit); !inflater.is_done();) {
      inflater.append_to(out);
    }
    return out;
  };
  std::string text;
  for (int i = 0; i < 60'000; ++i) text += std::to_string(i);
  using enum Compression;
  for (const Compression compression : {Gzip, Zlib, Deflate, Zstd, Snappy}) {
    const std::string bytes = compressed(compression, text);
    EXPECT_EQ(inflate_all(compression, bytes, text.size()), text);
    EXPECT_THROW(inflate_all(compression, bytes, text.size() - 1), Error);
    EXPECT_THROW(inflate_all(compression, bytes.substr(0, bytes.size() - 1), SIZE_MAX), Error);
    EXPECT_THROW(inflate_all(compression, "", SIZE_MAX), Error);
  }
}

}  // namespace
}  // namespace weir::proto
