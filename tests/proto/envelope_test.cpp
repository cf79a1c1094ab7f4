#include <array>
#include <map>
#include <string>

#include <gmock/gmock.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "proto/formats/zones.hpp"
#include "proto/framing/encoding.hpp"
#include "proto/lines.hpp"
#include "proto/stored_batch.hpp"
#include "tests/proto/decoding.hpp"

namespace weir::proto {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kAccessLine =
    R"(::1 - - [03/Feb/2024:04:05:06 +0100] "GET /a HTTP/1.1" 200 5)";
const std::string cri_start = "2024-02-03T04:05:06Z stdout F ";

std::string json_of(std::string_view text) {
  std::string json;
  append_json(json, Value::text(text));
  return json;
}

/// That field of each row, as JSON.
Rows column_of(const Decoded& decoded, std::string_view name) {
  const Column* column = decoded.records.find(name);
  Rows values(decoded.records.size);
  for (std::size_t row = 0; row < values.size(); ++row) {
    append_json(values[row], column ? column->at(row) : Value());
  }
  return values;
}

Decoded batch_of(const Rows& lines, const Projection& projection,
                 const DecoderSettings& settings = {}) {
  Decoder decoder(settings);
  decoder.project(std::make_shared<Projection>(projection));
  for (const std::string& line : lines) decoder.add(line);
  decoder.end();
  return std::move(decoder.take().at(0));
}

std::string field_of(const std::string& line, const std::string& name,
                     const DecoderSettings& settings = {}) {
  return column_of(batch_of({line}, {.fields = {name}}, settings), name).at(0);
}

Rows carriers_of(std::string_view text) {
  const std::string inner(text);
  return {inner,
          "<14>1 - mx job - - - " + inner,
          "<14>Feb  3 04:05:06 mx job: " + inner,
          cri_start + inner,
          R"({"message":)" + json_of(inner) + '}',
          R"({"message":"prose","log":)" + json_of(inner + '\n') + '}',
          R"({"message":)" + json_of(cri_start + inner) + '}',
          "<14>" + (R"(@cee: {"log":)" + json_of(inner)) + '}'};
}

TEST(Envelope, ReadsTheSameWhateverCarriesTheLine) {
  for (const auto text : {R"({"status":200})"sv, R"(status=200 a="b c")"sv, kAccessLine}) {
    for (const std::string& line : carriers_of(text))
      EXPECT_EQ(field_of(line, "status"), "200") << line;
  }
}

TEST(Envelope, ShowsAnOuterFieldOnlyWhereItLostAClash) {
  EXPECT_EQ(row_of(R"(<14>1 - mx job - - - {"host":"in"})"),
            R"(facility="user" severity="info" host="in" app="job")"
            R"( message="{\"host\":\"in\"}" outer.host="mx")");
}

TEST(Envelope, AlwaysNamesItsOwnFieldAsOuter) {
  EXPECT_EQ(field_of("<14>1 - mx job - - - prose", "outer.host"), R"("mx")");
  EXPECT_EQ(field_of(R"(<14>1 - mx job - - - {"outer":{"host":1}})", "outer.host"), R"("mx")");
  EXPECT_EQ(field_of("<14>1 - - job - - - host=in", "outer.host"), "null");
  EXPECT_EQ(field_of(R"({"a":1,"message":"{\"a\":2,\"message\":\"a=3\"}"})", "outer.a"), "1");
  EXPECT_EQ(field_of(R"({"a":1,"message":"{\"a\":2,\"message\":\"a=3\"}"})", "a"), "3");
  EXPECT_EQ(field_of(R"({"a":1,"message":"prose"})", "outer.a", {.enveloped = true}), "1");
}

TEST(Envelope, LeavesOtherTextAlone) {
  for (const char* text :
       {"a=1 and more", "{cut", R"({"a":1} x)", "see [1]", "YQ==", "YWI=", "http://x/?a=1", ""}) {
    EXPECT_EQ(row_of(R"({"message":)" + json_of(text) + '}'), "message=" + json_of(text));
  }
  EXPECT_EQ(row_of(R"({"message":"a=1"})", Format::Json), R"(message="a=1")");
}

TEST(Envelope, StaysClosedPastTheLimits) {
  const std::string line = R"({"message":"a=1 b=2"})";
  EXPECT_EQ(field_of(line, "b", {.limits = {.fields = 3}}), "2");
  EXPECT_EQ(field_of(line, "b", {.limits = {.fields = 2}}), "null");
  std::string nested = "a=1";
  for (int level = 1; level <= 5; ++level) {
    nested = R"({"message":)" + json_of(nested) + '}';
    EXPECT_EQ(field_of(nested, "a"), level < 5 ? "1" : "null");
  }
}

TEST(Logfmt, ReadsPairs) {
  EXPECT_EQ(row_of(R"(a=1  b="x \"y\"\n" c= d=007 e=x=y f="C:\dir" g.h=-1.5)"),
            R"(a=1 b="x \"y\"\n" c="" d="007" e="x=y" f="C:\\dir" g.h=-1.5)");
}

TEST(Logfmt, UndoesTheEscapesOfGoButNotAWindowsPath) {
  EXPECT_EQ(row_of(R"(a="\x1b[0m\t\\x41\101" b="\U0001f600\xc3\xa9\xe9" c="C:\new\bin" d="\x4")"),
            R"(a="\u001b[0m\t\\x41A" b="😀éé" c="C:\\new\\bin" d="\\x4")");
}

TEST(Logfmt, ReadsSingleQuotes) {
  EXPECT_EQ(row_of(R"(a='b=1 c="d"' e='' f='t g='h)"), R"(a="b=1 c=\"d\"" e="" f="'t" g="'h")");
}

TEST(Logfmt, DropsCommasOnlyIfTheyPartEveryPair) {
  EXPECT_EQ(decode("a=1 b=2 c=3\na=1, b=2, c=3\na=1, b=2 c=3\na=\"x,\", b='y', c=3,\na=1,").rows,
            (Rows{"a=1 b=2 c=3", "a=1 b=2 c=3", R"(a="1," b=2 c=3)", R"(a="x," b="y" c="3,")",
                  R"(a="1,")"}));
}

TEST(Logfmt, TakesALoneKeyOnlyWhenAskedFor) {
  EXPECT_EQ(row_of("a=1 ready", Format::Logfmt), "a=1 ready=true");
  EXPECT_EQ(row_of("a=1 ready"), R"(message="a=1 ready")");
  EXPECT_EQ(decode("just words\na=\"cut\n=1\na=\"b\"c", {.format = Format::Logfmt}).malformed, 4);
}

TEST(Logfmt, DropsARecordOnePastTheLimitOnFields) {
  EXPECT_EQ(decode("a=1 b=2\na=1 b=2 c=3", {.limits = {.fields = 2}}),
            (Outcome{{"a=1 b=2"}, {"a=1 b=2"}, 0, 1}));
}

std::string damaged(std::string line, Random& random) {
  constexpr std::string_view kBytes = "019.-=\"\\,:{}[]<> \t\r\nx\xc3\xff";
  for (auto edits = random.below(3); edits > 0 && !line.empty(); --edits) {
    const std::size_t at = random.below(line.size());
    const std::size_t gone = random.below(8) == 0 ? line.size() : random.below(2);
    line.replace(at, gone, random.below(3), kBytes[random.below(kBytes.size())]);
  }
  return line + (trim(line).empty() ? "x" : "");
}

/// A line on its own takes the general parsers, and among its like the learned shapes.
TEST(Envelope, GivesTheSameFieldsInAnyCompanyAndUnderAnyProjection) {
  Rows models;
  for (const auto text : {R"({"host":"é","n":-1.25,"message":"up"})"sv,
                          R"(host=é n=-1.25 t="a b" e=)"sv, kAccessLine}) {
    for (std::string& line : carriers_of(text)) models.push_back(std::move(line));
  }
  Random random(1);
  for (int trial = 0; trial < 4000 && !HasFailure(); ++trial) {
    const std::string& model = models[random.below(models.size())];
    const std::string line = damaged(model, random);
    const Decoded alone = batch_of({line}, {.everything = true});
    for (const std::string name :
         {"host", "n", "t", "path", "message", "outer.host", "outer.message"}) {
      const Decoded narrow = batch_of({model, line}, {.fields = {name}});
      EXPECT_EQ(column_of(narrow, name).at(1), column_of(alone, name).at(0))
          << name << " of " << line;
      EXPECT_EQ(narrow.malformed, alone.malformed) << line;
    }
    EXPECT_TRUE(is_utf8(outcome_of({&alone, 1}).rows.at(0))) << line;
  }
}

TEST(Regex, GivesEachNamedGroupThatTookPart) {
  const auto settings =
      decoding_of(Format::Auto, "", R"((?P<level>[A-Z]+)( #(?<n>\d+))?: \(?<(?<t>.*))");
  const Outcome outcome = decode("x WARN #7: <a=1\nINFO: (<\nno match", settings);
  EXPECT_EQ(outcome.rows,
            (Rows{R"(level="WARN" n=7 t="a=1")", R"(level="INFO" t="")", R"(message="no match")"}));
  EXPECT_EQ(outcome.malformed, 1);
}

TEST(Regex, RefusesSettingsThatCannotWork) {
  EXPECT_THROW(decoding_of(Format::Regex, "", ""), Error);
  EXPECT_THROW(decoding_of(Format::Regex, "", "(unnamed)"), Error);
  EXPECT_THROW(decoding_of(Format::Regex, "", "(?P<a>"), Error);
  std::string groups;
  for (int i = 0; i < 64; ++i) groups += "(?P<g" + std::to_string(i) + ">)";
  EXPECT_NO_THROW(decoding_of(Format::Regex, "", groups));
  EXPECT_THROW(decoding_of(Format::Regex, "", groups + "(?P<more>)"), Error);
  EXPECT_THROW(decoding_of(Format::Json, "", "(?P<a>.)"), Error);
}

Decoded stored_and_loaded(const Decoded& decoded) {
  std::string bytes;
  save_batch(decoded, bytes);
  ByteReader in(bytes);
  Decoded loaded = load_batch(in, std::make_shared<Projection>(Projection{.everything = true}));
  EXPECT_TRUE(in.at_end());
  return loaded;
}

TEST(StoredBatch, GivesAllThatItsLinesHold) {
  const Rows lines = {"a;b", "1,5;\xe9", "x", "far past the limit"};
  for (DecoderSettings settings : {decoding_of(Format::Csv, "Europe/Oslo", ""),
                                   decoding_of(Format::Regex, "-03:30", "(?P<a>.);")}) {
    settings.limits.line_bytes = 9;
    const Decoded whole = batch_of(lines, {.everything = true}, settings);
    const Decoded loaded = stored_and_loaded(batch_of(lines, {}, settings));
    EXPECT_EQ(outcome_of({&loaded, 1}), outcome_of({&whole, 1}));
    EXPECT_EQ(loaded.records.stamps.zone, settings.zone);
  }
  EXPECT_EQ(stored_and_loaded({.oversize = 2}).oversize, 2);
}

/// These bytes are on users' disks.
constexpr std::string_view kVersionOneBatch =
    "\x01\x06\x00\x09\x02\x03\x06+01:00\x00\x02;\x01\x01x\x01y"
    "\x04\x03\x03\x05\x03\x01\x01p\x02\x00\x0b"
    "1;23,5;45;6"sv;

TEST(StoredBatch, ReadsAndWritesVersionOne) {
  ByteReader in(kVersionOneBatch);
  const Decoded loaded = load_batch(in, std::make_shared<Projection>(Projection{.fields = {"x"}}));
  EXPECT_EQ(column_of(loaded, "x"), (Rows{"1", "3.5", "5"}));
  EXPECT_EQ(column_of(loaded, kPeerField), (Rows{R"("p")", "null", "null"}));
  std::string bytes;
  save_batch(loaded, bytes);
  EXPECT_EQ(bytes, kVersionOneBatch);
}

TEST(StoredBatch, RefusesBytesThatAreCut) {
  for (std::size_t size = 0; size < kVersionOneBatch.size(); ++size) {
    ByteReader in(kVersionOneBatch.substr(0, size));
    EXPECT_THROW(load_batch(in, std::make_shared<Projection>()), Error) << size;
  }
}

TEST(Lines, AreSplitByAField) {
  const Decoded decoded =
      batch_of({"k=a n=1", "k=7 n=2", "n=3", R"({"k":"a","n":4})"}, {.fields = {"k"}});
  std::map<std::string, Rows> numbers;
  for (const Part& part : split_by(decoded, "k")) {
    const auto wanted = std::make_shared<Projection>(Projection{.fields = {"n"}});
    numbers[part.value] = column_of(decode_rows(decoded, part.rows, wanted), "n");
  }
  EXPECT_EQ(numbers, (std::map<std::string, Rows>{{"", {"3"}}, {"7", {"2"}}, {"a", {"1", "4"}}}));
}

}  // namespace
}  // namespace weir::proto
