#include "core/sql/frame.hpp"

#include <algorithm>
#include <array>

#include <gmock/gmock.h>

#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "tests/core/sql/support.hpp"

namespace weir::sql {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// True for every row, and remembers which it was asked about.
class Spy final : public Expression {
 public:
  explicit Spy(std::vector<std::uint32_t>& seen) : Expression(1), seen_(&seen) {}

  Vector compute(Frame& frame) const override {
    seen_->insert(seen_->end(), frame.rows().begin(), frame.rows().end());
    const std::span<Value> values = frame.new_values();
    std::ranges::fill(values, Value::boolean(true));
    return {values};
  }

 private:
  std::vector<std::uint32_t>* seen_;
};

/// Four rows: `n` is 0 to 3, `odd` is only in rows 1 and 3, and `early` only in row 0.
class FrameTest : public testing::Test {
 protected:
  ExpressionPtr compiled(const std::string& text) {
    const auto spy = [this](const Expr& call) -> ExpressionPtr {
      return call.name == "spy" ? std::make_shared<Spy>(seen) : nullptr;
    };
    return compile(expr_of(text), {spy, {"spy"}});
  }

  std::string values(Frame& in, const std::string& text) {
    return to_text(Value::list(in.evaluate(*compiled(text)).values));
  }

  std::vector<std::uint32_t> rows_spied_by(const std::string& text) {
    seen.clear();
    Frame(batch, {}).evaluate(*compiled(text));
    return seen;
  }

  Batch batch{
      .size = 4,
      .columns = {
          {"n", {Value::integer(0), Value::integer(1), Value::integer(2), Value::integer(3)}},
          {"odd", {Value::text("a"), Value::text("b")}, {1, 3}},
          {"early", {Value::boolean(true)}}}};
  Frame frame{batch, {.seed = 7}};
  std::vector<std::uint32_t> seen;
};

TEST_F(FrameTest, ReadsMissingFieldsAsNull) {
  EXPECT_EQ(values(frame, "odd"), R"([null,"a",null,"b"])");
  EXPECT_EQ(values(frame, "early"), "[true,null,null,null]");
  EXPECT_EQ(values(frame, "absent"), "[null,null,null,null]");
}

TEST_F(FrameTest, PicksRowsInAnyOrder) {
  Frame& picked = frame.where(*compiled("n > 0")).pick(std::array<std::uint32_t, 3>{2, 0, 2});
  EXPECT_THAT(picked.rows(), ElementsAre(3, 1, 3));
  EXPECT_EQ(values(picked, "odd || n"), R"(["b3","a1","b3"])");
  EXPECT_EQ(values(frame.where(*compiled("n > 9")), "n + 1"), "[]");
}

TEST_F(FrameTest, RunsLaterPartsOnlyForRowsThatNeedThem) {
  EXPECT_THAT(rows_spied_by("n > 1 AND spy()"), ElementsAre(2, 3));
  EXPECT_THAT(rows_spied_by("n > 1 OR spy()"), ElementsAre(0, 1));
  EXPECT_THAT(rows_spied_by("CASE WHEN n = 0 THEN 1 WHEN n < 3 THEN spy() END"), ElementsAre(1, 2));
  EXPECT_THAT(rows_spied_by("coalesce(odd, spy())"), ElementsAre(0, 2));
  EXPECT_THAT(rows_spied_by("FALSE AND spy()"), IsEmpty());
}

TEST_F(FrameTest, RunsAnOperandOnceThoughItIsTestedTwice) {
  for (const auto* text :
       {"spy() BETWEEN 0 AND 1", "nullif(spy(), n)", "spy() IN (n, n + 1)", "n BETWEEN 0 AND spy()",
        "CASE spy() WHEN 5 THEN 1 WHEN n THEN 2 END", "coalesce(spy(), 1)"}) {
    EXPECT_THAT(rows_spied_by(text), ElementsAre(0, 1, 2, 3)) << text;
  }
}

TEST_F(FrameTest, SharesFiltersAndWhatTheyComputed) {
  Frame& both = frame.where(*compiled("n > 0 AND spy() AND odd = 'b'"));
  EXPECT_THAT(both.rows(), ElementsAre(3));
  EXPECT_EQ(&frame.where(*compiled("n > 0")).where(*compiled("spy() AND odd = 'b'")), &both);
  EXPECT_EQ(values(both, "NOT spy()"), "[false]");
  EXPECT_THAT(seen, ElementsAre(1, 2, 3));
}

TEST_F(FrameTest, KeepsSimilarExpressionsApart) {
  EXPECT_EQ(values(frame, "n - 1"), "[-1,0,1,2]");
  EXPECT_EQ(values(frame, "1 - n"), "[1,0,-1,-2]");
  EXPECT_EQ(values(frame, "'n'"), R"(["n","n","n","n"])");
  EXPECT_EQ(values(frame, "n IN (1, 2)"), "[false,true,true,false]");
  EXPECT_EQ(values(frame, "n IN (1, 3)"), "[false,true,false,true]");
}

TEST_F(FrameTest, FiltersByVeryLongChains) {
  EXPECT_THAT(frame.where(*compiled(repeated("n <> 1 AND ", 20'000) + "n < 3")).rows(),
              ElementsAre(0, 2));
  EXPECT_THAT(frame.where(*compiled(repeated("n = 9 OR ", 20'000) + "n = 3")).rows(),
              ElementsAre(3));
}

TEST_F(FrameTest, HashesKeysInOrder) {
  const std::array forward = {compiled("n"), compiled("1")};
  const std::array backward = {forward[1], forward[0]};
  EXPECT_EQ(frame.hashes(*compiled("n || ''"))[2], hash_key(Value::integer(2), 7));
  EXPECT_EQ(frame.hashes(std::span(forward).first(1))[2], hash_key(Value::integer(2), 7));
  EXPECT_NE(frame.hashes(forward)[0], frame.hashes(backward)[0]);
  EXPECT_EQ(frame.hashes(forward)[1], frame.hashes(backward)[1]);
}

TEST_F(FrameTest, GivesEachRowItsOwnClock) {
  const std::array clocks = {instant_at(5), instant_at(6), instant_at(7), instant_at(8)};
  Frame timed(batch, {.now = instant_at(9), .clocks = clocks});
  EXPECT_EQ(values(timed.where(*compiled("n > 1")), "epoch_ms(now())"), "[7,8]");
}

TEST_F(FrameTest, RefusesBadCallsWithTheirPosition) {
  for (const auto& [text, start] : std::vector<std::pair<std::string, std::string>>{
           {"1 + lenght(n)",
            "unknown_name at 11: there is no function 'lenght' (did you mean 'length'?)"},
           {"spi()", "unknown_name at 7: there is no function 'spi' (did you mean 'spy'?)"},
           {"substr(n)", "invalid at 7: substr takes 2 or 3 arguments, not 1"},
           {"lower(DISTINCT n)", "invalid at 7: lower is not an aggregate"},
           {"lower(n, k => 1)", "invalid at 7: lower takes no options"},
           {"lower(*)", "invalid at 13"},
           {"n ~ '('", "invalid at 11: bad regular expression"},
           {"n ~ odd", "invalid at 11: regexp_like needs its pattern as text"},
       }) {
    EXPECT_THAT(refusal_of([&, sql = text] { compiled(sql); }), testing::StartsWith(start));
  }
}

TEST(CollectFields, FindsOnlyFields) {
  Projection used;
  collect_fields(expr_of("count(*) + f(a.b, matches(news, title), c IN SET good)"), used);
  EXPECT_THAT(used.fields, ElementsAre("a.b", "c", "title"));
  EXPECT_FALSE(used.everything);
  collect_fields(expr_of("*"), used);
  EXPECT_TRUE(used.everything);
}

}  // namespace
}  // namespace weir::sql
