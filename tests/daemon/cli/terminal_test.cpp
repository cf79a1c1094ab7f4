#include <string>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "daemon/cli/output/bars.hpp"
#include "daemon/cli/output/events.hpp"
#include "daemon/cli/output/live_view.hpp"
#include "daemon/cli/output/sparklines.hpp"

namespace weir::cli {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr Terminal kPlainTerminal{.is_present = true, .columns = 40, .rows = 6};

std::string table_on(const Terminal& terminal, const std::string& reply) {
  std::string text;
  const auto add = [&](std::string_view more) { text += more; };
  Printer::make(Output::Table, add, add, terminal)->finish(proto::Message(reply).answer());
  return text;
}

/// A reply with a key `k` and an aggregate `n`.
std::string reply_of(std::string_view rows) {
  return fmt::format(
      R"({{"columns":[{{"name":"k"}},{{"name":"n","method":"exact"}}],"rows":[{}]}})", rows);
}

std::string step_row(int minute, std::string_view key, std::string_view n) {
  return fmt::format(R"({{"_time":"2026-01-01T00:{:02}:00Z","k":"{}","n":{}}},)", minute, key, n);
}

std::string sparklines_of(std::string rows) {
  rows.pop_back();
  return sparklines(proto::Message(reply_of(rows)).answer(), kPlainTerminal);
}

TEST(Bars, ShowAnyShareAboveZero) {
  EXPECT_EQ(bar(0, 4, {}), "");
  EXPECT_EQ(bar(1e-9, 4, {}), "▏");
  EXPECT_EQ(bar(0.625, 4, {}), "██▌");
  EXPECT_EQ(bar(2, 4, {.has_unicode = false}), "####");
}

TEST(Bars, StandBesideFallingAggregatesIfTheyFit) {
  const std::string falling = reply_of(R"({"k":"a","n":2},{"k":"b","n":1})");
  EXPECT_THAT(table_on({.is_present = true, .columns = 14}, falling),
              StartsWith("k  n\n-  -\na  2  ██████\nb  1  ███\n"));
  EXPECT_EQ(table_on({.is_present = true, .columns = 12}, falling), table_on({}, falling));
  EXPECT_THAT(table_on(kPlainTerminal, reply_of(R"({"k":2,"n":1},{"k":1,"n":2})")),
              Not(HasSubstr("█")));
}

TEST(Sparklines, KeepEachGroupOnOneAxisAndLeaveGapsBlank) {
  EXPECT_THAT(sparklines_of(step_row(3, "a", "7") + step_row(1, "b", "-2") + step_row(0, "a", "0") +
                            step_row(1, "a", "null") + step_row(2, "b", "0")),
              StartsWith("\nn a  ▁  █  min 0, max 7\nn b   ▁█   min -2, max 0\n(steps 1m apart"));
}

TEST(Sparklines, KeepAPeakWhenStepsShareAMark) {
  std::string rows;
  for (int minute = 0; minute < 60; ++minute)
    rows += step_row(minute, "a", minute == 5 ? "9" : "0");
  EXPECT_THAT(sparklines_of(rows),
              StartsWith("\nn a  ▁█▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁  min 0, max 9\n(peaks 3m apart"));
}

TEST(Sparklines, AreNotDrawnOfGroupsThatCannotBeToldApart) {
  EXPECT_EQ(sparklines_of(step_row(0, "a", "1") + step_row(0, "a", "2") + step_row(1, "a", "3")),
            "");
}

TEST(LiveView, LeavesOutTheMiddleOfWhatIsTooTall) {
  const std::string wide(80, 'w');
  EXPECT_EQ(redrawn("1\n2\n3\n4\n" + wide + '\n', kPlainTerminal),
            "\x1b[H1\x1b[K\n2\x1b[K\n... 2 lines left out\x1b[K\n" + wide + "\n\x1b[J");
}

TEST(Terminal, EscapesAsJsonDoes) {
  EXPECT_EQ((Terminal{.is_present = true, .has_unicode = false}).harmless("\x7f\né😀"),
            "\\u007f\n\\u00e9\\ud83d\\ude00");
}

TEST(Events, SayHowSureAnAlertIs) {
  const proto::Message event(
      R"({"event":"alert","state":"firing","time":"T","row":{"k":"=a","n":90},
      "bounds":{"n":[80,99]},"uncertain":true,"covered":{"complete":false}})");
  std::string text;
  const auto add = [&](std::string_view more) { text += more; };
  EventPrinter(Output::Table, add, add).show(event);
  EventPrinter(Output::Csv, add, add).show(event);
  EXPECT_THAT(text,
              StartsWith("T  firing    k=\"=a\" n=90 (80 to 99)  (uncertain)  (INCOMPLETE)\n"
                         "alert.time,alert.state,k,n\nT,firing,'=a,90\nnote: n is an estimate"));
}

}  // namespace
}  // namespace weir::cli
