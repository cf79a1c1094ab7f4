#include "core/base/text.hpp"

#include <set>

#include <gtest/gtest.h>

#include "core/base/hash.hpp"
#include "core/base/random.hpp"
#include "core/base/unicode.hpp"

namespace weir {
namespace {

TEST(Text, CountsCharactersRatherThanBytes) {
  EXPECT_EQ(count_characters("aé€😀"), 4);
  EXPECT_EQ(character_offset("aé€😀", 3), 6);
  EXPECT_EQ(character_offset("aé€😀", 9), 10);
  EXPECT_EQ(first_character("€uro"), "€");
  EXPECT_EQ(first_character(""), "");
}

TEST(Text, SuggestsOnlyWhatIsClose) {
  const std::vector<std::string> names = {"status", "bytes", "FROM", "ip"};
  EXPECT_EQ(nearest("staus", names), "status");
  EXPECT_EQ(nearest("form", names), "FROM");
  EXPECT_EQ(nearest("latency", names), "");
  EXPECT_EQ(did_you_mean("bites", names), "did you mean 'bytes'?");
  EXPECT_EQ(did_you_mean("x", names), "");
}

TEST(Unicode, RefusesMalformedBytes) {
  for (const auto* good : {"", "plain", "aé€😀", "\xf4\x8f\xbf\xbf"}) EXPECT_TRUE(is_utf8(good));
  for (const auto* bad : {"\x80", "\xc3", "\xc3(", "\xc0\xaf", "\xe0\x80\xaf", "\xed\xa0\x80",
                          "\xf4\x90\x80\x80", "\xff"}) {
    EXPECT_FALSE(is_utf8(bad)) << testing::PrintToString(bad);
  }
}

TEST(Unicode, ChangesCaseBeyondAscii) {
  std::string text = "Ærø × Łódź Ÿ Ωμέγα Ёжик ß €";
  make_upper_case(text);
  EXPECT_EQ(text, "ÆRØ × ŁÓDŹ Ÿ ΩΜΈΓΑ ЁЖИК ß €");
  make_lower_case(text);
  EXPECT_EQ(text, "ærø × łódź ÿ ωμέγα ёжик ß €");
}

TEST(Hash, KeepsThePublishedValues) {
  EXPECT_EQ(hash_bytes("", 0), 0x2d06800538d394c2);
  EXPECT_EQ(Random(0).next(), 0xe220a8397b1dcdaf);
}

TEST(Random, ReachesEveryValueBelowItsLimitAndNoOther) {
  Random random(1);
  std::set<std::uint64_t> seen;
  for (int i = 0; i < 200; ++i) seen.insert(random.below(5));
  EXPECT_EQ(seen, (std::set<std::uint64_t>{0, 1, 2, 3, 4}));
  Random resumed(random.state());
  EXPECT_EQ(resumed.next(), random.next());
}

}  // namespace
}  // namespace weir
