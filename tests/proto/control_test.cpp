#include <limits>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "core/record/convert.hpp"
#include "proto/control/client.hpp"
#include "proto/control/reply.hpp"
#include "proto/control/request.hpp"

namespace weir::proto {
namespace {

using testing::HasSubstr;

std::string refusal_of(std::string_view json) {
  const ControlRequest request = parse_request(json);
  return request.error ? error_reply(request.id, *request.error) : "accepted";
}

TEST(Request, IsAQueryByDefaultAndKeepsIntegersWhole) {
  const ControlRequest request = parse_request(
      R"({"id":9007199254740993,"sql":"SELECT $n","params":{"n":9007199254740993,"l":["a",1]}})");
  ASSERT_FALSE(request.error);
  EXPECT_EQ(request.op, Op::Query);
  EXPECT_EQ(request.id, "9007199254740993");
  EXPECT_EQ(request.params.at("n").get().as_integer(), 9007199254740993);
  EXPECT_EQ(to_text(request.params.at("l").get()), R"(["a",1])");
}

TEST(Request, IngestsObjectsAndLines) {
  const ControlRequest request =
      parse_request(R"({"op":"ingest","stream":"s","records":[{"a": {"b":1}},"a \"line\""]})");
  EXPECT_EQ(request.stream, "s");
  EXPECT_THAT(request.records, testing::ElementsAre(R"({"a":{"b":1}})", R"(a "line")"));
}

TEST(Request, IsRefusedWithItsIdAndAReason) {
  EXPECT_THAT(refusal_of(R"({"id":"x","op":"staus"})"),
              testing::AllOf(HasSubstr(R"({"id":"x","ok":false,"error":{"code":"bad_request")"),
                             HasSubstr("did you mean 'status'?")));
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"SELECT 1", "one JSON object"},
      {R"({"sql":"a")", "not valid JSON"},
      {R"({"sql":)", "not valid JSON"},
      {R"({"sql":"a"},{})", "not valid JSON"},
      {"{}", "needs 'sql'"},
      {R"({"sql":1})", "must be a string"},
      {R"({"sql":"a","params":[1]})", "must be an object"},
      {R"({"sql":"a","params":{"p":[{}]}})", "cannot be an object"},
      {R"({"op":"ingest","records":[1]})", "records[0]"},
      {R"({"op":"ingest","straem":"s","records":[]})", "did you mean 'stream'?"},
      {R"({"op":"subscribe"})", "needs 'name'"},
      {"{\"id\":" + std::string(100'000, '[') + '}', R"("code":"limit")"},
  };
  for (const auto& [json, reason] : cases) EXPECT_THAT(refusal_of(json), HasSubstr(reason));
}

TEST(Request, FromTheClientReadsBack) {
  IngestRequest ingest("s", Format::Plain);
  ingest.add("a\"\n");
  ingest.add("\xe9");
  const ControlRequest request = parse_request(ingest.take());
  EXPECT_EQ(request.format, Format::Plain);
  EXPECT_THAT(request.records, testing::ElementsAre("a\"\n", "é"));
  EXPECT_TRUE(ingest.is_empty());
  EXPECT_EQ(parse_request(subscribe_request("q")).name, "q");
  EXPECT_EQ(parse_request(status_request()).op, Op::Status);
  EXPECT_EQ(parse_request(query_request("x", {{"p", OwnedValue(Value::integer(1))}})).params.size(),
            1);
}

Batch column_of(const std::string& name, std::vector<Value> values) {
  Batch batch{.size = values.size()};
  batch.columns.push_back({.name = name, .values = std::move(values)});
  return batch;
}

Answer estimates() {
  Answer answer{
      .rows = column_of("n", {Value::integer(std::numeric_limits<std::int64_t>::max()),
                              Value::real(2.5), Value::real(kInfinity)}),
      .provenance = {{.method = "hll"}},
      .source = "query:q",
      .covered = {.from = instant_at(0), .to = instant_at(1500), .rows = 9, .complete = false},
      .fraction = 0.5,
      .warnings = {{"capped", "half of \xc3"}}};
  answer.rows.columns.front().bounds = {Bounds(), Interval{2, kInfinity}, Bounds()};
  return answer;
}

TEST(Reply, SaysHowGoodAnAnswerIs) {
  Answer answer = estimates();
  answer.rows.columns.push_back({.name = "_raw", .values = {Value::integer(1)}, .hidden = true});
  EXPECT_EQ(answer_reply("1", answer),
            R"({"id":1,"ok":true,"columns":[{"name":"n","method":"hll"}],)"
            R"("rows":[{"n":9223372036854775807},{"n":2.5},{"n":null}],)"
            R"("bounds":[{},{"n":[2,null]},{}],"confidence":0.95,"source":"query:q",)"
            R"("covered":{"from":"1970-01-01T00:00:00.000Z","to":"1970-01-01T00:00:01.500Z",)"
            R"("rows":9,"complete":false},"fraction":0.5,)"
            R"("warnings":[{"code":"capped","message":"half of Ã"}]})"
            "\n");
}

TEST(Reply, ReadsBackAsTheSameAnswer) {
  const std::string line = answer_reply("", estimates());
  EXPECT_EQ(answer_reply("", Message(line).answer()), line);
}

TEST(Reply, ReadsBackAsTheSameError) {
  const std::string line = error_reply("", Error(ErrorCode::Syntax, "bad", 16, "try this"));
  try {
    Message(line).check();
    FAIL();
  } catch (const Error& error) {
    EXPECT_EQ(error_reply("", error), line);
  }
}

TEST(Reply, CanBeWrittenInPieces) {
  std::string line;
  PiecewiseReply reply([&](std::string_view piece) { line += piece; });
  reply.add(column_of("a", {Value::integer(1), Value::integer(2)}));
  reply.add({});
  reply.finish({.rows = column_of("b", {Value::integer(3)}), .source = "scan"});
  const Message message(line);
  EXPECT_EQ(to_text(message["rows"]), R"([{"a":1},{"a":2},{"b":3}])");
  EXPECT_EQ(to_text(message["bounds"]), "[{},{},{}]");
  EXPECT_EQ(to_text(message["columns"]), R"([{"name":"a"},{"name":"b"}])");
  EXPECT_EQ(to_text(message["source"]), "scan");
}

TEST(Reply, GivesStatusByStreamAndInput) {
  const Message status(status_reply(
      "", {.version = "1.2",
           .streams = {{.name = "s", .stats = {.records = 5, .malformed = 1}}},
           .inputs = {{.listen = "udp://[::1]:1", .received = 7, .dropped = {.kernel = 2}}}}));
  EXPECT_THAT(to_text(status["streams"]), HasSubstr(R"({"s":{"records":5,"rate":0,"malformed":1)"));
  EXPECT_THAT(to_text(status["inputs"]),
              HasSubstr(R"("received":7,"dropped":{"oversize":0,"overload":0,"kernel":2,)"));
}

TEST(Event, IsALineForEachRow) {
  EXPECT_EQ(row_events("q", column_of("a", {Value::integer(1), Value()})) + gap_event("q", 3),
            R"({"name":"q","event":"row","row":{"a":1}}
{"name":"q","event":"row","row":{"a":null}}
{"name":"q","event":"gap","missed":3}
)");
}

}  // namespace
}  // namespace weir::proto
