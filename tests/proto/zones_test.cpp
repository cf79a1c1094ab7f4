#include "proto/formats/zones.hpp"

#include <string>

#include <gmock/gmock.h>

#include "core/base/error.hpp"

namespace weir::proto {
namespace {

std::string utc_of(std::string_view text, const StampContext& context) {
  const auto time = parse_time(text, context);
  return time ? format_time(*time).substr(0, 16) : "unreadable";
}

TEST(Zone, AppliesToAStampThatNamesNone) {
  const StampContext oslo{.zone = zone_named("europe/oslo")};
  EXPECT_EQ(utc_of("2024-01-15 12:00", oslo), "2024-01-15T11:00");
  EXPECT_EQ(utc_of("2024-07-15 12:00", oslo), "2024-07-15T10:00");
  EXPECT_EQ(utc_of("2024-07-15 12:00Z", oslo), "2024-07-15T12:00");
  EXPECT_EQ(utc_of("1721044800", oslo), "2024-07-15T12:00");
  EXPECT_EQ(utc_of("2024-01-15 12:00", {.zone = zone_named("-03:30")}), "2024-01-15T15:30");
  EXPECT_EQ(utc_of("2024-01-15 12:00 CST", {.zone = zone_named("Asia/Shanghai")}),
            "2024-01-15T04:00");
}

TEST(Zone, ReadsASkippedHourAsIfTheClocksHadNotMoved) {
  const StampContext oslo{.zone = zone_named("Europe/Oslo")};
  EXPECT_EQ(utc_of("2024-03-31 02:30", oslo), "2024-03-31T01:30");
  EXPECT_EQ(utc_of("2024-03-31 03:00", oslo), "2024-03-31T01:00");
}

TEST(Zone, FollowsALogThroughARepeatedHour) {
  StampContext oslo{.zone = zone_named("Europe/Oslo"), .received = parse_time("2025-01-01")};
  EXPECT_EQ(utc_of("2024-10-27 02:10", oslo), "2024-10-27T00:10");
  oslo.previous = parse_time("2024-10-27T00:55Z");
  EXPECT_EQ(utc_of("2024-10-27 02:10", oslo), "2024-10-27T01:10");
  EXPECT_EQ(utc_of("2024-10-27 02:30", oslo), "2024-10-27T01:30");
  EXPECT_EQ(utc_of("2024-10-27 02:50", oslo), "2024-10-27T00:50");
  oslo.previous = parse_time("2024-10-27T01:05Z");
  EXPECT_EQ(utc_of("2024-10-27 02:50", oslo), "2024-10-27T01:50");
  oslo.received = parse_time("2024-10-27T00:10Z");
  EXPECT_EQ(utc_of("2024-10-27 02:10", oslo), "2024-10-27T00:10");
}

TEST(Zone, IsRefusedWithTheNearestName) {
  EXPECT_EQ(zone_named("UTC"), nullptr);
  EXPECT_THROW(zone_named("+25:00"), Error);
  EXPECT_THAT(
      [] { zone_named("Europe/Olso"); },
      testing::Throws<Error>(testing::Property(&Error::hint, testing::HasSubstr("Europe/Oslo"))));
}

}  // namespace
}  // namespace weir::proto
