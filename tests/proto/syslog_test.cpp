#include <string>

#include <gmock/gmock.h>

#include "tests/proto/decoding.hpp"

namespace weir::proto {
namespace {

using namespace std::string_view_literals;

/// The fields of "<14>" and then that text, less the facility and the severity.
std::string after_priority(std::string_view text) {
  const std::string row = row_of("<14>" + std::string(text));
  constexpr std::string_view kPriority = R"(facility="user" severity="info" )";
  return row.starts_with(kPriority) ? row.substr(kPriority.size()) : row;
}

/// The fields of a message with a usual stamp and then that text, from the host on.
std::string after_stamp(std::string_view text) {
  const std::string row = after_priority("Feb  3 04:05:06 " + std::string(text));
  constexpr std::string_view kTime = R"(time="Feb  3 04:05:06" )";
  return row.starts_with(kTime) ? row.substr(kTime.size()) : row;
}

TEST(Syslog, NamesTheFacilityAndSeverity) {
  EXPECT_EQ(row_of("<0>a"), R"(facility="kern" severity="emerg" message="a")");
  EXPECT_EQ(row_of("<191>a"), R"(facility="local7" severity="debug" message="a")");
  for (const std::string line : {"<192>a", "<>a", "<0014>a", "<14", "<b>a"}) {
    EXPECT_EQ(row_of(line), "message=\"" + line + '"');
  }
}

TEST(Syslog, TellsTheHostFromTheTag) {
  EXPECT_EQ(after_stamp("mx postfix/smtpd[7]: up"),
            R"(host="mx" app="postfix/smtpd" pid=7 message="up")");
  EXPECT_EQ(after_stamp("lb[7]: up"), R"(app="lb" pid=7 message="up")");
  EXPECT_EQ(after_stamp("CRON: up: yes"), R"(app="CRON" message="up: yes")");
  EXPECT_EQ(after_stamp("fe80::1 web:1.2/x[7]:up"),
            R"(host="fe80::1" app="web:1.2/x" pid=7 message="up")");
  EXPECT_EQ(after_stamp("mx all is well"), R"(host="mx" message="all is well")");
  EXPECT_EQ(after_stamp("mx [main] up"), R"(host="mx" message="[main] up")");
  EXPECT_EQ(after_stamp("mx job:"), R"(host="mx" app="job" message="")");
}

TEST(Syslog, TakesNoDashForAHost) {
  EXPECT_EQ(after_stamp("- job: up"), R"(app="job" message="up")");
  EXPECT_EQ(after_stamp("--- again ---"), R"(message="--- again ---")");
}

TEST(Syslog, FindsNoTagInASecurityEvent) {
  for (const std::string event :
       {"CEF:0|V|P|1|7|alert[high]|9|n=1", "CEF:0|V|P|1|7|Alert: worm|9|n=1",
        "CEF:0|Vendor|Prod|1.0|10000|worm stopped|9|n=1", "LEEF:2.0|V|P|1|a[1]|n=1"}) {
    EXPECT_EQ(after_stamp("fw " + event), R"(host="fw" message=")" + event + '"');
    EXPECT_EQ(after_stamp(event), R"(message=")" + event + '"');
    EXPECT_THAT(row_of("Feb  3 04:05:06 fw " + event), testing::HasSubstr(R"(host="fw")"));
  }
}

TEST(Syslog, ReadsTheFilesOfBusyBoxMacOsAndHeroku) {
  EXPECT_EQ(row_of("Feb 13 04:05:06 box daemon.warn dns[7]: up"),
            R"(facility="daemon" severity="warning" time="Feb 13 04:05:06" host="box" app="dns")"
            R"( pid=7 message="up")");
  EXPECT_EQ(row_of("Feb 13 04:05:06 mac Web Helper (GPU)[7]: up"),
            R"x(time="Feb 13 04:05:06" host="mac" app="Web Helper (GPU)" pid=7 message="up")x");
  EXPECT_EQ(after_stamp("mx CRON: see item[7]: up"),
            R"(host="mx" app="CRON" message="see item[7]: up")");
  EXPECT_EQ(row_of("2024-02-03T04:05:06+00:00 heroku[router]: status=200"),
            R"(time="2024-02-03T04:05:06+00:00" app="heroku" pid="router" message="status=200")"
            " status=200");
}

TEST(Syslog, ReadsATagThatWasCut) {
  const std::string app(29, 'a');
  EXPECT_EQ(after_stamp("mx " + app + "[12 up"), R"(host="mx" app=")" + app + R"(" message="up")");
  EXPECT_EQ(after_stamp("mx " + app + "bcd up"),
            R"(host="mx" app=")" + app + R"(bcd" message="up")");
}

TEST(Syslog, TakesAllForTheMessageWhenThereIsNoStamp) {
  EXPECT_EQ(after_priority("error: disk full"), R"(message="error: disk full")");
  EXPECT_EQ(after_priority("1 of 3 done"), R"(message="1 of 3 done")");
  EXPECT_EQ(after_priority("due: Feb  3 04:05:06 or so"),
            R"(message="due: Feb  3 04:05:06 or so")");
}

TEST(Syslog, ReadsCiscoDialects) {
  EXPECT_EQ(after_priority("9: r2: 000017: *Feb  3 04:05:06.789 CET: %LINK-3-UPDOWN: down"),
            R"(time="Feb  3 04:05:06.789 CET" host="r2" app="%LINK-3-UPDOWN" message="down")");
  EXPECT_EQ(after_priority(": 2024 Feb  3 04:05:06 UTC: %A-1-B: x"),
            R"(time="2024 Feb  3 04:05:06 UTC" app="%A-1-B" message="x")");
  EXPECT_EQ(after_priority(":Feb 03 04:05:06 UTC: %A-b-1-C: x"),
            R"(time="Feb 03 04:05:06 UTC" app="%A-b-1-C" message="x")");
  EXPECT_EQ(after_priority("Feb 03 2024 04:05:06: %A-1-B: x"),
            R"(time="Feb 03 2024 04:05:06" app="%A-1-B" message="x")");
  EXPECT_EQ(after_priority("2024-02-03T04:05:06Z fw : %A-1-B: x"),
            R"(time="2024-02-03T04:05:06Z" host="fw" app="%A-1-B" message="x")");
}

TEST(Syslog, ReadsRfc5424) {
  EXPECT_EQ(
      after_priority("1 2024-02-03T04:05:06.7+01:00 mx job 7 ID - up"),
      R"(time="2024-02-03T04:05:06.7+01:00" host="mx" app="job" pid=7 msgid="ID" message="up")");
  EXPECT_EQ(after_priority("1 - mx - - - -"), R"(host="mx")");
  EXPECT_EQ(after_priority("1 - - - - - - \xef\xbb\xbf- up"), R"(message="- up")");
}

TEST(Syslog, ReadsStructuredData) {
  EXPECT_EQ(after_priority(R"(1 - - - - - [a n="1" t="\"\\\]\x"][b][c n="2" n="3"] [d n="4"])"),
            R"(message="[d n=\"4\"]" sd.a.n=1 sd.a.t="\"\\]\\x" sd.c.n=3)");
  EXPECT_EQ(after_priority(R"(1 - - - - - [a n="1"][b n="2" m="cu)"),
            R"(message="[b n=\"2\" m=\"cu" sd.a.n=1)");
}

TEST(Syslog, ReadsLinesOfFiles) {
  EXPECT_EQ(row_of("Feb 13 04:05:06 mx su[7]: up"),
            R"(time="Feb 13 04:05:06" host="mx" app="su" pid=7 message="up")");
  EXPECT_EQ(row_of("2024-02-03T04:05:06.123456+01:00 mx kernel: [1.5] up"),
            R"(time="2024-02-03T04:05:06.123456+01:00" host="mx" app="kernel" message="[1.5] up")");
  EXPECT_EQ(row_of("Feb 13 04:05:06 mx up", Format::Syslog),
            R"(time="Feb 13 04:05:06" host="mx" message="up")");
  EXPECT_EQ(decode("up", {.format = Format::Syslog}).malformed, 1);
}

TEST(Syslog, IsNotSeenInEveryLineThatStartsWithAStamp) {
  for (const std::string line :
       {"2024-02-03T04:05:06Z INFO server: up", "2024-02-03T04:05:06Z server: up",
        "2024-02-03 04:05:06 mx job: up", "Feb  3 04:05:06 all is well", "Feb  3 04:05:06 ERROR: x",
        "1 - a b c d - e", "2024-02-03T04:05:06Z Unhandled exception: x",
        "2024-02-03T04:05:06+01:00 ERR failed: x"}) {
    EXPECT_EQ(row_of(line), "message=\"" + line + '"');
  }
}

TEST(Syslog, DropsAMessageOnePastTheLimitOnFields) {
  const Outcome outcome = decode("<1>1 - - - - - [a b=\"1\"]\n<1>1 - - - - - [a b=\"1\" c=\"2\"]",
                                 {.limits = {.fields = 3}});
  EXPECT_EQ(outcome.rows.size(), 1);
  EXPECT_EQ(outcome.oversize, 1);
}

TEST(SyslogFraming, IsToldApartFrameByFrame) {
  EXPECT_EQ(lines_of("6 <1>a\nb<2>c\n<3>d\0006 <4>e\0\n  4 <5>f\r\n9 <6>cut"sv),
            (Rows{"<1>a\nb", "<2>c", "<3>d", "<4>e", "<5>f", "<6>cut"}));
}

TEST(SyslogFraming, LeavesLinesThatMerelyStartWithANumber) {
  for (const char* line : {"2024 was fine", "5 <b>x", "05 <1>ab", "1 <2> 3", "12", "12 <3"}) {
    EXPECT_EQ(lines_of(line), Rows{line});
  }
  EXPECT_EQ(lines_of("4 <1>ab", {.format = Format::Plain}), Rows{"4 <1>ab"});
}

TEST(SyslogFraming, SkipsAFrameOnePastTheLimit) {
  EXPECT_EQ(lines_of("5 <1>ab6 <1>a\nc4 <1>d", {.limits = {.line_bytes = 5}}),
            (Rows{"<1>ab", "<1>d", "dropped"}));
}

}  // namespace
}  // namespace weir::proto
