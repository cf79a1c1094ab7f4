#include <array>
#include <string>

#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "tests/proto/decoding.hpp"

namespace weir::proto {
namespace {

using namespace std::string_view_literals;

const DecoderSettings csv{.format = Format::Csv};

Rows table_of(std::string_view bytes, const DecoderSettings& settings = csv) {
  lines_of(bytes, settings);
  const Outcome outcome = decode(bytes, settings);
  EXPECT_EQ(outcome.malformed, 0) << bytes;
  return outcome.rows;
}

TEST(Csv, ReadsATableHoweverItWasSaved) {
  for (const std::string_view bytes : {
           "name,n,note\nJosé,1.5,\nAnn,2,x\n"sv,
           "\xef\xbb\xbfname,n,note\r\n\r\nJos\xe9,1.5,\r\n,,\r\nAnn,2,x\r\n\x1a"sv,
           "name;n;note\nJosé;1,5;\nAnn;2;x"sv,
           "name\tn\tnote\nJosé\t1.5\t\nAnn\t2\tx"sv,
           "sep=:\nname:n:note\nJosé:1.5\nAnn:2:x"sv,
           "\"name\",\"n\",\"note\"\n\"José\",\"1.5\",\"\"\n\"Ann\",\"2\",\"x\""sv,
           " name , n ,note,,\nJosé\u00a0, 1.5 ,,,\n \"Ann\" , 2, x,,"sv,
           "Staff\n\nname,n,note\nJosé,1.5,\nname,n,note\nAnn,2,x"sv,
           "Staff, March;;\nMade by;me;\nname;n;note\nJosé;1,5;\nAnn;2;x"sv,
       }) {
    EXPECT_EQ(table_of(bytes),
              (Rows{R"(name="José" n=1.5 note=null)", R"(name="Ann" n=2 note="x")"}))
        << bytes;
  }
}

TEST(Csv, TakesANulInAFileForPadding) {
  EXPECT_EQ(
      table_of("```csv\na,b\nx\0\0,1\n```"sv, {.format = Format::Csv, .whole_document = true}),
      Rows{R"(a="x" b=1)"});
}

TEST(Csv, ReadsQuotedCells) {
  EXPECT_EQ(table_of("a,b\r\n\"x,\"\"y\"\"\r\n\r\nz\",5\" disk\r\n\"so\" to say,007"),
            (Rows{R"(a="x,\"y\"\n\nz" b="5\" disk")", R"(a="\"so\" to say" b="007")"}));
}

TEST(Csv, IsNotMisledBySeparatorsInItsData) {
  EXPECT_EQ(table_of("a,b\nx,p;q;r\ny,s;t;u"), (Rows{R"(a="x" b="p;q;r")", R"(a="y" b="s;t;u")"}));
  EXPECT_EQ(table_of("a\nx;1\na"), (Rows{R"(a="x;1")", R"(a="a")"}));
  EXPECT_EQ(table_of("a\n1,5", {.format = Format::Tsv}), Rows{R"(a="1,5")"});
}

TEST(Csv, IsNotMisledByCommasInItsNames) {
  EXPECT_EQ(table_of("a;b, c, d\nx;1,5"), Rows{R"(a="x" b, c, d=1.5)"});
  EXPECT_EQ(table_of("a;b, c;d\nx;1,5;"), Rows{R"(a="x" b, c=1.5 d=null)"});
}

TEST(Csv, ReadsDecimalCommasOnlyInNumbers) {
  EXPECT_EQ(table_of("a;b;c;d\n-1.234,5;1,50;1,2,3;1.2,3"),
            Rows{R"(a=-1234.5 b="1.50" c="1,2,3" d="1.2,3")"});
}

TEST(Csv, NamesEveryColumn) {
  EXPECT_EQ(table_of(",a,a,a_2\n1,2,3,4"), Rows{"column_1=1 a=2 a_2=3 a_2_2=4"});
  EXPECT_EQ(table_of(",a\n0,x\n1,y"), (Rows{R"(column_1=0 a="x")", R"(column_1=1 a="y")"}));
  EXPECT_EQ(table_of(",Title\na,b\n1,2"), Rows{"a=1 b=2"});
}

TEST(Csv, LetsABadRowSpoilNoOther) {
  const Outcome outcome =
      decode("a,b\n1,2\n1,2,3\n\"open,2\n3,4\n\"x\",6\nthe end\n7,\"open\n8,9", csv);
  EXPECT_THAT(outcome.rows,
              testing::IsSupersetOf({"a=1 b=2", "a=3 b=4", R"(a="x" b=6)", "a=8 b=9"}));
  EXPECT_EQ(outcome.malformed, 4);
}

TEST(Csv, DropsRowsOnePastTheLimitOnFields) {
  const DecoderSettings settings{.format = Format::Csv, .limits = {.fields = 2}};
  EXPECT_EQ(decode("a,b\n1,2", settings).oversize, 0);
  EXPECT_EQ(decode("a,b,c\n1,2,3", settings).oversize, 1);
}

TEST(Csv, SpendsLittleOnShortRowsUnderAWideHeader) {
  Decoder decoder(csv);
  decoder.add(std::string(1000, ',') + "last");
  for (int row = 0; row < 1000; ++row) decoder.add("1,2");
  EXPECT_LT(decoder.take().at(0).records.memory(), kMiB);
}

TEST(Csv, ChoosesTheHeaderOnceTheSenderPauses) {
  Decoder decoder(csv);
  decoder.feed("Title\n");
  EXPECT_FALSE(decoder.is_holding());
  decoder.feed("a,b\n1,2\n");
  ASSERT_TRUE(decoder.is_holding());
  decoder.release();
  decoder.feed("3,4\n");
  EXPECT_EQ(outcome_of(decoder.take()).rows, (Rows{"a=1 b=2", "a=3 b=4"}));
}

std::string cri(std::string_view rest) { return "2024-02-03T04:05:06Z " + std::string(rest); }

std::string docker(std::string_view text, std::string_view stream = "stdout") {
  return R"({"log":")" + std::string(text) + R"(","stream":")" + std::string(stream) +
         R"(","time":"t"})";
}

std::string as_file(const Rows& lines) {
  std::string file;
  for (const std::string& line : lines) file += line + '\n';
  return file;
}

TEST(Cri, JoinsThePartsOfEachStream) {
  EXPECT_EQ(lines_of(as_file({cri("stdout P a "), cri("stderr P x"), "other", cri("stdout P b"),
                              cri("stderr F y"), cri("stdout F"), cri("stderr P last")})),
            (Rows{"other", cri("stderr F xy"), cri("stdout F a b"), cri("stderr F last")}));
  EXPECT_EQ(row_of(cri("stderr F up")),
            R"(time="2024-02-03T04:05:06Z" stream="stderr" message="up")");
}

TEST(Cri, DropsAJoinedLineOnePastTheLimit) {
  const DecoderSettings settings{.limits = {.line_bytes = cri("stdout F abc").size()}};
  EXPECT_EQ(lines_of(as_file({cri("stdout P ab"), cri("stdout P cd"), cri("stdout F e"),
                              cri("stdout P ab"), cri("stdout F c")}),
                     settings),
            (Rows{cri("stdout F abc"), "dropped"}));
}

TEST(Docker, JoinsThePartsOfEachStream) {
  EXPECT_EQ(lines_of(as_file({docker(R"(a\\n)"), docker(R"(x\n)", "stderr"), docker(R"(\")"),
                              docker(R"(b\n)")})),
            (Rows{docker(R"(x\n)", "stderr"), docker(R"(a\\n\"b\n)")}));
  const std::string full(16 * kKiB, 'a');
  EXPECT_EQ(decode(as_file({docker(full), docker("b")})).raw, Rows{docker(full + 'b')});
}

TEST(Docker, KeepsLinesApartWhoseNewlinesWereStripped) {
  for (const std::size_t count : {3, 100}) {
    const Rows lines(count, docker("a"));
    EXPECT_EQ(lines_of(as_file(lines)), lines);
  }
}

TEST(JsonArray, GivesAnItemThatIsNoObjectARecordOfItsOwn) {
  EXPECT_EQ(lines_of(R"([{"a":1}, 2 ,"x,]",[3,{}],{"a":4},null])"),
            (Rows{R"({"a":1})", "2", R"("x,]")", "[3,{}]", R"({"a":4})", "null"}));
  EXPECT_EQ(lines_of("[\n null,\n [1,\n2],\n {\"a\":1}\n]", {.whole_document = true}),
            (Rows{"null", "[1,\n2]", R"({"a":1})"}));
  for (const char* line : {"[2024-02-03 04:05:06,789] up {}", "[1, two, {}]", R"(["a","b"])"}) {
    EXPECT_EQ(lines_of(line), Rows{line});
  }
}

TEST(JsonDocument, MayFollowACommentOrAFence) {
  EXPECT_EQ(
      lines_of("// note\n[1] x\n```json\n[\n{\n\"a\":1\n}\n]\n```\n", {.whole_document = true}),
      (Rows{"// note", "[1] x", "{\n\"a\":1\n}"}));
}

TEST(Splitter, GivesTheSameLinesOfRandomInputHoweverItIsSplit) {
  const Rows parts = {"\n",
                      "\n",
                      "\r",
                      std::string(1, '\0'),
                      " ",
                      ",",
                      ";",
                      "\"",
                      "x",
                      "1",
                      "9 <1>",
                      "<1>",
                      "[",
                      "]",
                      "{}",
                      "{",
                      "sep=;",
                      "```",
                      cri("stdout P a"),
                      cri("stdout F b"),
                      docker("c"),
                      docker("d\\n")};
  Random random(1);
  for (int trial = 0; trial < 5'000 && !HasFailure(); ++trial) {
    std::string bytes;
    for (auto left = random.below(16); left > 0; --left) bytes += parts[random.below(parts.size())];
    lines_of(bytes, {.format = random.below(3) == 0 ? Format::Csv : Format::Auto,
                     .limits = {.line_bytes = std::array{8UL, 50UL, kKiB}[random.below(3)]},
                     .whole_document = random.below(2) == 0});
  }
}

}  // namespace
}  // namespace weir::proto
