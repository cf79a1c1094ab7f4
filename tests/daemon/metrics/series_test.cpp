#include <sstream>

#include <gmock/gmock.h>

#include "core/engine/definition.hpp"
#include "proto/prometheus/labels.hpp"
#include "proto/prometheus/query_series.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::proto {
namespace {

using ::testing::ElementsAre;

class Series : public ::testing::Test {
 protected:
  void define(const std::string& select) { weir.run("CREATE QUERY q AS " + select); }

  /// The samples of one metric, from after the label `query`.
  std::vector<std::string> samples(const std::string& metric, const SeriesLimits& limits = {}) {
    const DefinitionPtr query = weir.engine().standing().front();
    Exposition out;
    add_answer(out, "q", query->query, weir.engine().read(query), limits);
    const std::string start = "weir_query_" + metric + R"({query="q")";
    std::vector<std::string> found;
    std::istringstream text(out.take());
    for (std::string line; std::getline(text, line);) {
      if (line.starts_with(start)) found.push_back(line.substr(start.size()));
    }
    return found;
  }

  testing::LocalWeir weir;
};

TEST(LabelNames, AreValidAndNeverTheSame) {
  LabelNames names{"query"};
  std::vector<std::string> given;
  for (const char* wanted : {"a.b", "a_b", "a_b_2", "query", "1st", "__name__", "é", "lower(x)"}) {
    EXPECT_TRUE(is_label_name(given.emplace_back(names.claim(wanted))));
  }
  EXPECT_THAT(given, ElementsAre("a_b", "a_b_2", "a_b_2_2", "query_2", "key_1st", "key___name__",
                                 "key__", "lower_x_"));
}

TEST(LabelValues, TellKeysApartButNotTheirSpellings) {
  EXPECT_EQ(label_value(Value::real(200)), label_value(Value::text("200")));
  EXPECT_NE(label_value({}), label_value(Value::text("")));
  const std::string start = std::string(999, 'x') + "é";
  const std::string cut = label_value(Value::text(start + "a"));
  EXPECT_THAT(cut, ::testing::MatchesRegex("x{999}…[0-9a-f]{16}"));
  EXPECT_NE(cut, label_value(Value::text(start + "b")));
}

TEST_F(Series, AreNumbersTimesTruthsAndRankings) {
  define(
      "SELECT max(_time) AS t, count(*) > 1 AS b, max(k) AS text, avg(none) AS null_, top_k(k, 1) "
      "AS top FROM s");
  weir.send("s", "k=a\nk=a\nk=b\n");
  const auto exact = ElementsAre(R"(,column="t"} 1767225600)", R"(,column="b"} 1)",
                                 R"(,column="top",item="a"} 2)");
  for (const char* metric : {"value", "low", "high"}) EXPECT_THAT(samples(metric), exact);
}

TEST_F(Series, AreNumberedIfTheirLabelsAreAlike) {
  define("SELECT count(*) AS n FROM s GROUP BY k");
  weir.send("s", "k=a\nk=b\nk=b\n");
  EXPECT_THAT(samples("value"), ElementsAre(R"(,column="n"} 2)", R"(,column="n",row="2"} 1)"));
}

TEST_F(Series, AreOfTheLastStepThatHasEnded) {
  define("SELECT count(*) AS n FROM s LAST 10m EVERY 1m");
  for (const int records : {1, 2, 3}) {
    weir.wait(std::chrono::minutes(1));
    weir.send("s", testing::numbered(0, records));
  }
  EXPECT_THAT(samples("value"), ElementsAre(R"(,column="n"} 2)"));
}

TEST_F(Series, FollowOrderByAndSayWhatALimitLeftOut) {
  define("SELECT i, sum(i) AS n FROM s GROUP BY i ORDER BY i");
  weir.send("s", testing::numbered(0, 5));
  EXPECT_THAT(samples("value", {.series = 5}), ElementsAre(R"(,i="0",column="n"} 0)"));
  EXPECT_THAT(samples("omitted_series", {.series = 5}), ElementsAre("} 12"));
  EXPECT_THAT(samples("omitted_series", {.bytes = 1}), ElementsAre("} 15"));
}

TEST_F(Series, SayWhenTheAnswerIsIncomplete) {
  define("SELECT count(*) AS n FROM s");
  EXPECT_THAT(samples("complete"), ElementsAre("} 1"));
  weir.drop("s", 1);
  EXPECT_THAT(samples("complete"), ElementsAre("} 0"));
  EXPECT_THAT(samples("warning"), ElementsAre(R"(,code="dropped"} 1)"));
}

}  // namespace
}  // namespace weir::proto
