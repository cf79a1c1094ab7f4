#include <array>
#include <string>

#include <gmock/gmock.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "proto/framing/encoding.hpp"
#include "tests/proto/decoding.hpp"

namespace weir::proto {
namespace {

using testing::HasSubstr;

void expect_malformed(const std::string& line, Format format) {
  std::string row = "message=";
  append_json(row, Value::text(line));
  EXPECT_EQ(decode(line, {.format = format}), (Outcome{{row}, {line}, 1, 0})) << line;
}

TEST(Json, ReadsEveryKindOfValue) {
  EXPECT_EQ(row_of(R"({"t":"x","i":-7,"r":1.50,"e":1e3,"y":true,"n":null,"l":[1,["a"],null]})"),
            R"(t="x" i=-7 r=1.5 e=1000 y=true n=null l=[1,["a"],null])");
}

TEST(Json, FlattensObjectsWithDots) {
  EXPECT_EQ(row_of(R"({"a":{"b":1,"c":{"d":2},"e":{}},"a.f":3})"), "a.b=1 a.c.d=2 a.f=3");
  EXPECT_EQ(row_of(R"({"l":[{"a": {"b":1}}]})"), R"(l=["{\"a\":{\"b\":1}}"])");
}

TEST(Json, TakesTheLastOfARepeatedName) { EXPECT_EQ(row_of(R"({"a":{"b":1},"a.b":2})"), "a.b=2"); }

TEST(Json, KeepsNumbersTooLargeToHoldAsText) {
  EXPECT_EQ(row_of(R"({"a":9223372036854775807,"b":-9223372036854775808})"),
            "a=9223372036854775807 b=-9223372036854775808");
  EXPECT_EQ(row_of(R"({"a":9223372036854775808,"b":-9223372036854775809,"c":1e999})"),
            R"(a="9223372036854775808" b="-9223372036854775809" c="1e999")");
  EXPECT_EQ(row_of(R"({"a":18446744073709551617,"b":123456789012345678901234567890})"),
            R"(a="18446744073709551617" b="123456789012345678901234567890")");
}

TEST(Json, RoundsALongFraction) {
  EXPECT_EQ(row_of(R"({"a":0.25000000000000000001,"b":1e-999})"), "a=0.25 b=0");
}

TEST(Json, UndoesEscapesInNamesAndText) {
  EXPECT_EQ(row_of(R"({"\u00e9\"" : "\ud83d\ude00\/\n\u0000"})"), R"(é"="😀/\n\u0000")");
  EXPECT_EQ(row_of(R"({"cut":"a\ud83d"})"), "cut=\"a\ufffd\"");
}

TEST(Json, CannotSetReservedFields) {
  const std::string line = R"({"_time":1,"_raw":"x","_peer":"y","_id":2})";
  EXPECT_EQ(decode(line + '\n' + line), (Outcome{{"_id=2", "_id=2"}, {line, line}}));
}

TEST(Json, KeepsWhatIsNotJsonAsAMessage) {
  for (const char* line :
       {"{", R"({"a":})", R"({"a":1,})", R"({"a":tru})", R"({"a":01})", R"({"a":1.})", "{'a':1}",
        R"({"a":NaN})", R"({"a":"\x"})", R"({"a":[1 2]})", R"({"a":1}})", R"({"a":1} x)",
        R"({"a":-})", R"({"a" 1})", R"({"a":[}]})", R"({"a":"x":1})", R"({"a":1e})"}) {
    expect_malformed(line, Format::Auto);
  }
  expect_malformed("plain words", Format::Json);
}

TEST(Json, KeepsALineThatIsCutAnywhereAsAMessage) {
  const std::string line = R"({"a":-1.5e3,"b":{"c":"x\"y","d":{}},"l":[[true],{"e":null},2]})";
  for (std::size_t size = 1; size < line.size(); ++size) {
    expect_malformed(line.substr(0, size), Format::Auto);
  }
}

TEST(Json, DropsARecordOnePastALimit) {
  const DecoderSettings settings{.limits = {.depth = 3, .fields = 2}};
  const Outcome outcome = decode(R"({"a":{"b":{"c":1}}} {"a":{"b":{"c":{"d":1}}}}
                                    {"l":[[1]]} {"l":[[[1]]]}
                                    {"x":1,"y":2} {"x":1,"y":2,"z":3})",
                                 settings);
  EXPECT_EQ(outcome.rows, (Rows{"a.b.c=1", "l=[[1]]", "x=1 y=2"}));
  EXPECT_EQ(outcome.oversize, 3);
  EXPECT_EQ(decode("{\"a\":" + std::string(500'000, '[') + '}').oversize, 1);
}

/// What a line gives when it comes after `before`, whose shape is then known.
Outcome decode_after(std::string_view before, std::string_view line) {
  Decoder decoder({.format = Format::Json});
  decoder.add(before);
  decoder.add(line);
  return outcome_of(decoder.take());
}

TEST(Json, ReadsADamagedLineTheSameWhetherOrNotItsShapeIsKnown) {
  const std::string model =
      R"({"a_name_of_many_bytes": "é and a long text", "n":{"i":-120,"r":0.25},"y":true,"z":null})";
  // The same columns in the same order, from a record that has no shape to learn.
  const std::string shapeless = R"({"a_name_of_many_bytes":[],"n.i":0,"n.r":0,"y":0,"z":0})";
  constexpr std::string_view kBytes = "0019.-+eE\"\\,:{}[] \tfnx\x01\xc3\xff";
  Random random(1);
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string line = model;
    for (auto edits = random.below(3); edits > 0; --edits) {
      const std::size_t copies = random.below(8) == 0 ? random.below(24) : random.below(2);
      const std::size_t at = random.below(line.size());
      line.replace(at, random.below(2), copies, kBytes[random.below(kBytes.size())]);
    }
    const Outcome quick = decode_after(model, line);
    const Outcome general = decode_after(shapeless, line);
    ASSERT_EQ(quick.rows.back(), general.rows.back()) << line;
    ASSERT_EQ(quick.malformed, general.malformed) << line;
    ASSERT_TRUE(is_utf8(quick.rows.back())) << line;
  }
}

TEST(Json, DoesNotTakeAnExponentForPartOfAShape) {
  EXPECT_EQ(decode("{\"a\":1e2}\n{\"a\":3e2}").rows, (Rows{"a=100", "a=300"}));
}

constexpr std::string_view kClient = "::1 - - [03/Feb/2024:04:05:06 +0100] ";

std::string row_after_client(std::string_view rest) {
  const std::string row = row_of(std::string(kClient) + std::string(rest), Format::Combined);
  return row.substr(row.find("method="));
}

TEST(Combined, ReadsEveryField) {
  EXPECT_EQ(row_of(R"(10.1.2.3 - ann lee [03/Feb/2024:04:05:06 +0100] "GET /a?b=1?c HTTP/2.0")"
                   R"( 200 512 "http://r/" "say \"hi\" \\")"),
            R"(ip="10.1.2.3" user="ann lee" time="03/Feb/2024:04:05:06 +0100" method="GET")"
            R"( path="/a" query="b=1?c" protocol="HTTP/2.0" status=200 bytes=512)"
            R"( referer="http://r/" agent="say \\\"hi\\\" \\\\")");
}

TEST(Combined, ToleratesWhatRealServersWrite) {
  EXPECT_EQ(row_after_client(R"("GET /" 304 -)"),
            R"(method="GET" path="/" query=null protocol=null status=304 bytes=null)");
  EXPECT_EQ(row_after_client(R"("-" 400 0 "-" "-" 0.003 "extra")"),
            "method=null path=null query=null protocol=null status=400 bytes=0 referer=null"
            " agent=null");
  EXPECT_THAT(row_after_client(R"("GET /a b HTTP/1.1" 200 1)"), HasSubstr(R"(path="/a b" )"));
  EXPECT_THAT(row_after_client(R"("GET / HTTP/1.1" 200 1 "-" "Moz)"), HasSubstr(R"(agent="Moz")"));
  EXPECT_THAT(row_of("shop:443 " + std::string(kClient) + R"("GET /" 200 1)"),
              HasSubstr(R"(ip="::1" user=null)"));
}

TEST(Combined, ReadsOddRequestsAndClients) {
  EXPECT_THAT(row_after_client(R"("GET /a"b" 1 HTTP/1.1" 400 1)"),
              HasSubstr(R"(path="/a\"b\" 1" )"));
  EXPECT_THAT(row_after_client(R"("\x16\x03" 400 1)"),
              HasSubstr(R"(method=null path="\\x16\\x03" )"));
  EXPECT_THAT(row_after_client(R"("" 400 1)"), HasSubstr("method=null path=null "));
  EXPECT_THAT(row_of("10.0.0.1, " + std::string(kClient) + R"("GET /" 200 1)"),
              HasSubstr(R"(ip="10.0.0.1" user=null)"));
}

TEST(Combined, FindsTheClientAmongOtherFields) {
  const auto client_of = [](const std::string& start) {
    const std::string row = row_of(start + R"( [03/Feb/2024:04:05:06 +0100] "GET /" 200 1)");
    return row.substr(0, row.find(" time="));
  };
  for (const char* start : {"shop.example 10.0.0.1 - -", "10.0.0.1,10.0.0.2 - -", "10.0.0.1 - - -",
                            "10.0.0.1 - [10.0.0.2] - -"}) {
    EXPECT_EQ(client_of(start), R"(ip="10.0.0.1" user=null)") << start;
  }
  EXPECT_EQ(client_of("10.0.0.1 - a[1]"), R"(ip="10.0.0.1" user="a[1]")");
}

TEST(Combined, PartsTheRequestsOfScanners) {
  EXPECT_THAT(row_after_client(R"("GET  HTTP/1.1" 400 1)"),
              HasSubstr(R"(path=null query=null protocol="HTTP/1.1")"));
  EXPECT_THAT(row_after_client(R"("OPTIONS /  RTSP/1.0" 400 1)"),
              HasSubstr(R"(path="/" query=null protocol="RTSP/1.0")"));
  EXPECT_THAT(row_after_client(R"("\x16 \x03" 400 1)"), HasSubstr("method=null"));
  EXPECT_THAT(row_after_client(R"("GET /" 40)"), HasSubstr("status=null"));
}

TEST(Combined, KeepsQuotesThatTheServerDidNotEscape) {
  const auto end_of = [](const std::string& fields) {
    const std::string row = row_after_client(R"("GET /" 200 1 )" + fields);
    return row.substr(row.find("referer="));
  };
  EXPECT_EQ(end_of(R"("/?q="a"" "x "y" z" 1)"), R"(referer="/?q=\"a\"" agent="x \"y\" z")");
  EXPECT_EQ(end_of(R"("/?q="a" "x "y")"), R"(referer="/?q=\"a" agent="x \"y")");
  EXPECT_EQ(end_of(R"("/?q=" "x""10.0.0.2")"), R"(referer="/?q=" agent="x")");
}

TEST(Combined, KeepsOtherLinesAsAMessage) {
  for (const char* rest : {"", R"("GET /)", R"("GET /" OK 1)", "GET / 200 1"}) {
    expect_malformed(std::string(kClient) + rest, Format::Combined);
  }
}

TEST(Plain, GivesAnyLineAsTheMessage) {
  EXPECT_EQ(
      decode("{\"a\":1}{}\n7\n007\n1.10", {.format = Format::Plain}).rows,
      (Rows{R"(message="{\"a\":1}{}")", "message=7", R"(message="007")", R"(message="1.10")"}));
}

TEST(Auto, DecidesLineByLine) {
  const Outcome outcome =
      decode("{\"a\":1}\n[warn] x\n" + std::string(kClient) + "\"GET /\" 200 1");
  EXPECT_THAT(outcome.rows,
              testing::ElementsAre("a=1", R"(message="[warn] x")", HasSubstr("status=200")));
  EXPECT_EQ(outcome.malformed, 0);
}

TEST(Auto, KeepsKeysInALegacyEncodingApart) {
  const Outcome outcome = decode("{\"k\":\"\xe9\"}\n{\"k\":\"\xe8\"}\n\x93q\x94");
  EXPECT_EQ(outcome.rows, (Rows{R"(k="é")", R"(k="è")", R"(message="“q”")"}));
  EXPECT_EQ(outcome.malformed, 0);
}

TEST(Format, IsFoundByName) {
  EXPECT_EQ(format_named("JSON"), Format::Json);
  EXPECT_THAT([] { format_named("xml"); },
              testing::ThrowsMessage<Error>(HasSubstr("auto, json, combined, plain")));
}

}  // namespace
}  // namespace weir::proto
