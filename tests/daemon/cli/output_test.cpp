#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "daemon/cli/load_line.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/printer.hpp"
#include "proto/control/client.hpp"

namespace weir::cli {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

struct Shown {
  std::string data;
  std::vector<std::string> remarks;
};

/// Shows the last reply as the answer, and the rows of the others ahead of it.
Shown show(Output output, const std::vector<std::string>& replies) {
  Shown shown;
  const auto printer = Printer::make(
      output, [&](std::string_view text) { shown.data += text; },
      [&](std::string_view line) { shown.remarks.emplace_back(line); });
  for (const std::string& reply : replies) {
    const proto::Message message(reply);
    &reply == &replies.back() ? printer->finish(message.answer())
                              : printer->add(message.answer().rows);
  }
  return shown;
}

constexpr const char* kEstimates = R"({
  "rows":[{"k":"日本","n":53010,"x":1},{"k":null,"n":7,"x":20.5}],"bounds":[{"n":[52170,53850]},{}],
  "confidence":0.95,"source":"query:q","covered":{"rows":100,"complete":false},
  "warnings":[{"code":"dropped","message":"2 were dropped"}]})";

TEST(Table, ShowsRangesCoverageAndWarnings) {
  const Shown shown = show(Output::Table, {kEstimates});
  EXPECT_EQ(shown.data, R"(k     n                          x
----  ----------------------  ----
日本  53010 (52170 to 53850)     1
NULL  7                       20.5
(2 rows from query:q, over the last 100 records, INCOMPLETE; ranges at 95% confidence)
)");
  EXPECT_THAT(shown.remarks, ElementsAre("warning: 2 were dropped"));
}

TEST(Table, GivesEachEntryOfARankingALine) {
  EXPECT_EQ(
      show(Output::Table, {R"({"source":"catalog","rows":[{"top":[
                {"value":"/home","count":9,"low":8,"high":9},
                {"value":4,"count":2,"low":2,"high":2}],"n":1}]})"})
          .data,
      "top                n\n-----------------  -\n/home  9 (8 to 9)  1\n4      2\n(1 row)\n");
}

TEST(Display, RoundsARangeOutward) {
  const auto shown = [](double value, Interval range) {
    return display_lines(Value::real(value), range).front();
  };
  EXPECT_EQ(shown(1234.567, {1200.9, 1260.1}), "1235 (1200 to 1261)");
  EXPECT_EQ(shown(0.0123456, {0.012001, 0.012699}), "0.01235 (0.012 to 0.0127)");
  EXPECT_EQ(shown(0, {0, 2.96}), "0 (0 to 3)");
  EXPECT_EQ(shown(500, {400, kInfinity}), "500 (at least 400)");
  EXPECT_EQ(shown(500, {}), "500 (unbounded)");
}

TEST(Display, EscapesWhatCouldControlATerminal) {
  EXPECT_EQ(printable("\x1b[2J\n\x7f\xc2\x9b\xe2\x80\xa8é"), R"(\x1b[2J\n\x7f\u009b\u2028é)");
}

TEST(Display, MarksAnErrorInPlace) {
  EXPECT_EQ(describe_error(Error(ErrorCode::Syntax, "bad", 13, "FROM"), "SELECT\n\t'é', FORM s\nx"),
            "error: bad\n  \\t'é', FORM s\n         ^\nhint: FROM");
  EXPECT_EQ(describe_error(Error(ErrorCode::Syntax, "cut", 2), "ab"), "error: cut\n  ab\n    ^");
}

TEST(Csv, QuotesAndDefusesFormulas) {
  const std::string reply =
      R"({"rows":[{"=h":"=1+1","b":-1},{"=h":"a,\"b\"\n","b":""},{"b":[1,2]}]})";
  const std::string rest = ",-1\n\"a,\"\"b\"\"\n\",\"\"\n,\"[1,2]\"\n";
  EXPECT_EQ(show(Output::Csv, {reply}).data, "'=h,b\n'=1+1" + rest);
  EXPECT_EQ(show(Output::CsvRaw, {reply}).data, "=h,b\n=1+1" + rest);
}

TEST(Csv, DefusesEverySignButThatOfANumber) {
  const std::string reply =
      R"({"rows":[{"a":" @x","b":"-1+2","c":"-1.50","d":"＝1","e":"+1","f":" "}]})";
  EXPECT_EQ(show(Output::Csv, {reply}).data, "a,b,c,d,e,f\n' @x,'-1+2,-1.50,'＝1,'+1, \n");
}

TEST(Csv, SaysWhatItCannotShow) {
  EXPECT_THAT(show(Output::Csv, {kEstimates}).remarks,
              ElementsAre(HasSubstr("n is an estimate"), HasSubstr("2 were dropped")));
  const Shown shown = show(Output::Csv, {R"({"rows":[{"a":1}]})", R"({"rows":[{"late":2}]})"});
  EXPECT_EQ(shown.data, "a\n1\n\"\"\n");
  EXPECT_THAT(shown.remarks, ElementsAre(HasSubstr("late is left out")));
}

TEST(LoadLine, MakesAKeyOfTheWholeLine) {
  EXPECT_EQ(set_row(" o'x, 1) ", false), "('o''x, 1)')");
  EXPECT_EQ(set_row(R"("a,""b""")", true), R"(('a,"b"'))");
  EXPECT_EQ(set_row(R"("a" b)", false), R"(('"a" b'))");
  EXPECT_THROW(set_row("a,b", true), Error);
}

TEST(LoadLine, SplitsAnIdFromItsKeywords) {
  EXPECT_EQ(matcher_row("7 solar panel", false), "(7,'solar panel')");
  EXPECT_EQ(matcher_row("007, solar", false), "('007','solar')");
  EXPECT_EQ(matcher_row("ann lee\tsolar, panel", false), "('ann lee','solar, panel')");
  EXPECT_EQ(matcher_row(R"("lee, ann";solar)", false), "('lee, ann','solar')");
  EXPECT_EQ(matcher_row(R"(ann lee,"solar, panel")", true), "('ann lee','solar, panel')");
  EXPECT_THROW(matcher_row("sky,solar,checked", true), Error);
  EXPECT_THROW(matcher_row("lonely", false), Error);
}

}  // namespace
}  // namespace weir::cli
