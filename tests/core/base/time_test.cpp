#include "core/base/time.hpp"

#include <gtest/gtest.h>

#include "core/base/units.hpp"

namespace weir {
namespace {

using namespace std::chrono_literals;

std::string stamp(std::string_view text) {
  const auto time = parse_time(text);
  return time ? format_time(*time) : "unreadable";
}

TEST(Time, ReadsEverySpellingOfOneMoment) {
  for (const auto* text :
       {"2015-05-17T10:05:03Z", "2015-05-17 10:05:03", "2015-05-17T12:05:03+02:00",
        "2015-05-17T04:35:03-0530", "20150517T100503Z", "2015-05-17 10:05:03 UTC",
        "17/May/2015:10:05:03 +0000", "17/May/2015:03:05:03 -0700", "1431857103", "1431857103000",
        "1431857103000000", "1431857103000000000", "1.431857103e9"}) {
    EXPECT_EQ(stamp(text), "2015-05-17T10:05:03.000Z") << text;
  }
}

TEST(Time, ReadsTheSpellingsOfLogs) {
  for (const auto* text :
       {"2015/05/17 10:05:03", "2015.5.17 10:05:03", "17.05.2015 10:05:03", "5/17/2015 10:05:03 AM",
        "17/05/2015 10:05:03", "Sun, 17 May 2015 10:05:03 GMT", "17-May-2015 10:05:03.000",
        "Sun May 17 10:05:03 2015", "[Sun May 17 10:05:03.000000 2015]",
        "Sun May 17 12:05:03 CEST 2015", "Sun May 17 12:05:03 +0200 2015",
        "May 17, 2015 3:05:03 PM +05", "2015 May 17 10:05:03 UTC",
        "Sunday, May 17, 2015 at 12:05:03 am -10:00", "2015-05-17 12:05:03 +0200 CEST m=+0.01",
        "Sun May 17 2015 12:05:03 GMT+0200 (Central European Summer Time)",
        "2015-05-17T12:05:03+02:00[Europe/Oslo]"}) {
    EXPECT_EQ(stamp(text), "2015-05-17T10:05:03.000Z") << text;
  }
}

TEST(Time, ReadsTheSpellingsOfDatabasesAndDashboards) {
  for (const auto* text :
       {"2015-05-17-10.05.03.250000", "2015-05-17T10-05-03.25Z", "17 May 2015 10:05:03:250",
        "May 17, 2015 @ 10:05:03.250", "May 17th 2015, 10:05:03.250", "20150517100503.25Z",
        "20150517120503.250+0200", "2015-05-17 07:05:03.25 -0300 -03 m=+0.1",
        "2015-05-17 22:05:03.25 NZST"}) {
    EXPECT_EQ(stamp(text), "2015-05-17T10:05:03.250Z") << text;
  }
  EXPECT_EQ(stamp("2016-12-31T23:59:60Z"), "2017-01-01T00:00:00.000Z");
  EXPECT_EQ(stamp("2015-05-17 10:05.5"), "unreadable");
}

TEST(Time, ReadsADateRunTogetherInARecordUnlessItsStreamCountsFromZero) {
  StampContext record{.received = parse_time("2025-01-01")};
  const auto read = [&](std::string_view text) {
    return format_time(parse_time(text, record).value());
  };
  EXPECT_EQ(read("20150517"), "2015-05-17T00:00:00.000Z");
  EXPECT_EQ(read("201505171005"), "2015-05-17T10:05:00.000Z");
  EXPECT_EQ(read("20150517100503"), "2015-05-17T10:05:03.000Z");
  EXPECT_EQ(read("20150517100503250"), "2015-05-17T10:05:03.250Z");
  EXPECT_EQ(read("2015051710"), "2033-11-08T08:35:10.000Z");
  record.previous = instant_at(20'150'516'000);
  EXPECT_EQ(read("20150517"), "1970-08-22T05:21:57.000Z");
}

TEST(Time, TakesTheYearOneInARecordForNoTime) {
  EXPECT_FALSE(parse_time("0001-01-01T00:00:00Z", {.received = Instant()}));
  EXPECT_EQ(stamp("0001-01-01"), "0001-01-01T00:00:00.000Z");
}

TEST(Time, DoesNotGuess) {
  for (const auto* text :
       {"01/02/2015 10:05", "May 17 10:05:03", "2015-05-17 10:05 CST", "17/05/15", "May 2015"}) {
    EXPECT_EQ(stamp(text), "unreadable") << text;
  }
}

TEST(Time, GivesAStampWithNoYearTheNearestThatIsNotFarAhead) {
  const auto day_of = [](std::string_view text, std::string_view received) {
    return format_time(parse_time(text, {.received = parse_time(received)}).value()).substr(0, 10);
  };
  EXPECT_EQ(day_of("Dec 31 23:59:59", "2025-01-01"), "2024-12-31");
  EXPECT_EQ(day_of("Jan  1 00:00:01", "2024-12-31"), "2025-01-01");
  EXPECT_EQ(day_of("1231 23:59:59.999999", "2025-01-01"), "2024-12-31");
  EXPECT_EQ(day_of("Apr  1 00:00:00", "2024-12-31"), "2024-04-01");
  EXPECT_EQ(day_of("Feb 29 00:00:00", "2026-03-01"), "2024-02-29");
}

TEST(Time, KeepsMillisecondsAndCutsOffTheRest) {
  for (const auto* text :
       {"2015-05-17T10:05:03.123999999Z", "2015-05-17 10:05:03,123", "1431857103.123"}) {
    EXPECT_EQ(stamp(text), "2015-05-17T10:05:03.123Z") << text;
  }
}

TEST(Time, RefusesWhatIsNotATime) {
  for (const auto* text :
       {"", "soon", "2015-02-29", "2015-13-01", "2015-05-17T24:00:00Z", "2015-05-17T10:05:03Zx",
        "17/Mai/2015:10:05:03 +0000", "-5", "nan", "1e30"}) {
    EXPECT_EQ(stamp(text), "unreadable") << text;
  }
}

TEST(Time, RoundsDownBefore1970) {
  EXPECT_EQ(floor_to(-1, 1000), -1000);
  EXPECT_EQ(format_time(instant_at(-1)), "1969-12-31T23:59:59.999Z");
}

TEST(Units, ReadsAndPrintsDurations) {
  EXPECT_EQ(parse_duration("1h 30m"), 90min);
  EXPECT_EQ(parse_duration("1.5 HOURS"), 90min);
  EXPECT_EQ(parse_duration("1 month"), 30 * 24h);
  for (const auto* bad : {"", "5", "h", "-1s", "1 fortnight", "101y", "1e999s"}) {
    EXPECT_FALSE(parse_duration(bad)) << bad;
  }
  for (const auto* text : {"0s", "250ms", "90s", "5m", "36h", "7d"}) {
    EXPECT_EQ(format_duration(parse_duration(text).value()), text);
  }
}

TEST(Units, ReadsAndPrintsSizes) {
  EXPECT_EQ(parse_size("64MiB"), 64 * kMiB);
  EXPECT_EQ(parse_size("1.5 GB"), 1'500'000'000);
  EXPECT_EQ(parse_size("2k"), 2048);
  EXPECT_EQ(parse_size("100"), 100);
  for (const auto* bad : {"", "MiB", "-1", "1 MiBs", "1 PiB", "1e30"}) {
    EXPECT_FALSE(parse_size(bad)) << bad;
  }
  EXPECT_EQ(format_size(1023), "1023 B");
  EXPECT_EQ(format_size(1536 * kKiB), "1.5 MiB");
}

}  // namespace
}  // namespace weir
