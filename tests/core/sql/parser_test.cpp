#include <array>

#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "core/record/convert.hpp"
#include "core/sql/options.hpp"
#include "core/sql/printer.hpp"
#include "tests/core/sql/support.hpp"

namespace weir::sql {
namespace {

using testing::HasSubstr;
using testing::StartsWith;
using Pairs = std::vector<std::pair<std::string, std::string>>;

/// The whole tree, owing nothing to the printer.
std::string shape(const Expr& expr) {
  if (expr.is(Expr::Kind::Literal)) {
    return fmt::format("{}:{}", name_of(expr.value.get().type()), to_text(expr.value.get()));
  }
  if (!expr.is(Expr::Kind::Call)) return expr.is(Expr::Kind::Star) ? "*" : expr.name;
  std::string text = "(" + expr.name + (expr.distinct ? " distinct" : "");
  for (const Expr& arg : expr.args) text += ' ' + shape(arg);
  for (const Option& o : expr.options)
    text += fmt::format(" {}={}", o.name, to_text(o.value.get()));
  return text + ')';
}

std::string refusal(const std::string& text) {
  return refusal_of([&] { parse(text); });
}

TEST(Parser, BindsOperatorsByPrecedence) {
  for (const auto& [text, tree] : Pairs{
           {"a OR b AND NOT c = d", "(or a (and b (not (= c d))))"},
           {"a AND (b AND c) AND d", "(and a b c d)"},
           {"a - b - c * d % e", "(- (- a b) (% (* c d) e))"},
           {"a || b + c != -d", "(<> (|| a (+ b c)) (unary - d))"},
           {"a NOT BETWEEN b AND c AND d", "(and (not (between a b c)) d)"},
           {"a = b IS NOT NULL", "(not (is null (= a b)))"},
           {"a NOT IN SET good", "(not (in set a text:good))"},
           {"a -1", "(- a integer:1)"},
           {"COUNT(DISTINCT a, b, Method => fm)", "(count distinct a b method=fm)"},
           {"count(*)", "(count *)"},
           {"now() - INTERVAL 90 MINUTES", "(- (now) (interval integer:5400))"},
           {"-9223372036854775808", "integer:-9223372036854775808"},
           {"18446744073709551615", "text:18446744073709551615"},
           {R"("a""b".c.0)", R"(a"b.c.0)"},
       }) {
    EXPECT_EQ(shape(expr_of(text)), tree);
  }
}

TEST(Parser, TakesSoftKeywordsAsFields) {
  for (const std::string name :
       {"user",  "time",      "key",    "count", "last", "group",  "order",
        "limit", "offset",    "end",    "to",    "set",  "values", "interval",
        "date",  "timestamp", "sample", "rows",  "desc", "with",   "Cast"}) {
    const std::string text = fmt::format(
        "SELECT {0}, CASE WHEN {0} THEN {0} END FROM {0} LAST 1h WHERE {0} - 1 > {0} GROUP BY {0} "
        "ORDER BY {0} DESC LIMIT 1",
        name);
    EXPECT_EQ(to_sql(select_of(text)), text);
  }
}

TEST(Printer, GivesOneSpelling) {
  for (const auto& [text, canonical] : Pairs{
           {"select 1.0,1e3 n -- one\n from /* two */ s;", "SELECT 1.0, 1000.0 AS n FROM s"},
           {R"(SELECT DISTINCT `@t`, "from" FROM "a-b" ORDER BY 1 ASC NULLS FIRST )"
            "LIMIT 0 OFFSET "
            "2",
            R"(SELECT DISTINCT "@t", "from" FROM "a-b" ORDER BY 1 NULLS FIRST LIMIT 0 OFFSET 2)"},
           {"SELECT a FROM s WHERE (b) GROUP BY a LAST 60 MINUTES EVERY 60s ENDING 1 DAY AGO",
            "SELECT a FROM s LAST 1h ENDING 1d AGO EVERY 1m WHERE b GROUP BY a"},
           {"SELECT a FROM s LAST 1e3 ROWS PER GROUP GROUP BY a HAVING not (a in (1))",
            "SELECT a FROM s LAST 1000 ROWS PER GROUP GROUP BY a HAVING a NOT IN (1)"},
           {"SELECT * FROM s DECAY 1e-6 SAMPLE 1/10 BY a, b",
            "SELECT * FROM s DECAY 1e-06 SAMPLE 10 PERCENT BY a, b"},
           {"SELECT * FROM s DECAY HALF_LIFE 600s SAMPLE 6/14 BY a WITH (Memory = 64MiB)",
            "SELECT * FROM s DECAY HALF_LIFE 10m SAMPLE 3/7 BY a WITH (memory = '64MiB')"},
           {"SELECT t.n FROM (SELECT 1 n FROM s LAST HOUR SAMPLE 5 ROWS) t WHERE t.n > 0",
            "SELECT n FROM (SELECT 1 AS n FROM s LAST 1h SAMPLE 5 ROWS) WHERE n > 0"},
       }) {
    EXPECT_EQ(to_sql(select_of(text)), canonical);
    EXPECT_EQ(to_sql(select_of(canonical)), canonical);
  }
}

std::string random_expression(Random& random, int depth) {
  static const Choices leaves = choices(
      "a;\"b c\";1;-2;0.0;1e300;'it''s';NULL;TRUE;[1, ['x']];limit;INTERVAL '1.5s';"
      "TIMESTAMP '2026-01-02';");
  static const Choices forms = choices(
      "@ OR @;@ AND @;NOT @;@ = @;@ < @;@ || @;@ + @;@ - @;@ * @;@ / @;-@;@ IS NULL;"
      "@ IS NOT TRUE;@ IS DISTINCT FROM @;@ IN (@, @);@ NOT IN (@);@ IN SET s;@ BETWEEN @ AND @;"
      "@ NOT LIKE @ ESCAPE @;@ ILIKE @;@ !~ @;[@, @];CASE WHEN @ THEN @ END;"
      "CASE @ WHEN @ THEN @ ELSE @ END;CAST(@ AS INT);EXTRACT(HOUR FROM @);"
      "f(DISTINCT @, k => -1.5);");
  return random_text(random, depth, leaves, forms);
}

TEST(Printer, WritesWhatParsesBackToTheSameTree) {
  Random random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    const Expr expr = expr_of(random_expression(random, 4));
    ASSERT_EQ(shape(expr_of(to_sql(expr))), shape(expr)) << to_sql(expr);
  }
}

TEST(Parser, ReadsTheOtherStatements) {
  const auto query = std::get<Create>(parse("CREATE OR REPLACE QUERY q AS SELECT a FROM s").body);
  EXPECT_TRUE(query.replace);
  EXPECT_EQ(query.name.position, 24);
  EXPECT_EQ(query.select.from.text, "s");

  const auto set = std::get<Create>(parse("CREATE SET good WITH (capacity = 1e6)").body);
  EXPECT_EQ(set.kind, ObjectKind::Set);
  EXPECT_EQ(set.with.at(0).value.get().as_real(), 1e6);

  const auto insert = std::get<Insert>(parse("INSERT INTO m VALUES (1, 'a'), (-2, 'b')").body);
  EXPECT_EQ(insert.rows.at(1).values.at(0).get().as_integer(), -2);

  EXPECT_TRUE(std::get<Drop>(parse("DROP MATCHER IF EXISTS m").body).if_exists);
  EXPECT_EQ(std::get<Drop>(parse("DROP STREAM if").body).name.text, "if");
  EXPECT_EQ(std::get<Show>(parse("show sets").body).kind, ObjectKind::Set);
  EXPECT_EQ(std::get<Describe>(parse("DESCRIBE logs").body).name.text, "logs");
  EXPECT_TRUE(parse("EXPLAIN SELECT 1").explain);
}

TEST(Parser, KeepsParametersAsValues) {
  const std::array items = {Value::integer(1), Value::text("b")};
  const Params params = {{"text", OwnedValue(Value::text("o'x OR 1=1"))},
                         {"n", OwnedValue(Value::integer(5))},
                         {"list", OwnedValue(Value::list(items))}};
  EXPECT_EQ(
      to_sql(select_of("SELECT $text FROM s LAST $n MINUTES WHERE a IN $list LIMIT $n", params)),
      "SELECT 'o''x OR 1=1' FROM s LAST 5m WHERE a IN (1, 'b') LIMIT 5");
  EXPECT_EQ(refusal_of([&] { parse("SELECT $txt", params); }),
            "unknown_name at 7: no value was given for $txt (did you mean 'text'?)");
  EXPECT_THAT(refusal_of([&] { parse("SELECT * FROM $text", params); }),
              StartsWith("syntax at 14"));
}

TEST(Parser, PointsAtTheMistake) {
  for (const auto& [text, start] : Pairs{
           {"SELECT count(*) FORM s",
            "syntax at 16: expected FROM, found 'FORM' (did you mean 'FROM'?)"},
           {"SELECT 'é€' FROM s WHER a",
            "syntax at 19: expected the end of the statement, found 'WHER' (did you mean "
            "'WHERE'?)"},
           {"SELECT count(* FROM s", "syntax at 15: expected ')'"},
           {"", "syntax at 0: expected SELECT"},
           {"SELECT a, FROM s", "syntax at 10: expected an expression"},
           {"SELECT a FROM s WHERE GROUP BY a", "syntax at 22: expected an expression"},
           {"SELECT 'open", "syntax at 7: this quote is never closed"},
           {"SELECT 1 /*", "syntax at 9: this comment is never closed"},
           {"SELECT ‘a’", "syntax at 7: unexpected character '‘'"},
           {"SELECT '\xff'", "syntax at 0: the statement is not valid UTF-8"},
           {"SELECT 1 < a < 5", "syntax at 13: expected AND or OR"},
           {"SELECT 1e999", "syntax at 7"},
           {"SELECT f(k => 1, 2)", "syntax at 17: expected the name of an option"},
           {"SELECT 1; SELECT 2", "syntax at 10"},
           {"SELECT a FROM s LAST 1h LAST 2h", "syntax at 24: a SELECT can have only one window"},
           {"SELECT a FROM s LAST 5 MINUTS", "syntax at 23: expected a unit"},
           {"SELECT a FROM s SAMPLE 10 PERCENT", "syntax at 33: expected BY"},
           {"CREATE ALERT a AS SELECT a FROM s FOR 5", "syntax at 39: expected a unit"},
           {"CREATE ALERT a AS SELECT a FROM s TO", "syntax at 36: expected the name of a sink"},
           {"CREATE ALERT a AS SELECT a FROM s TO f FOR 1m", "syntax at 39"},
           {"CREATE QUERY q AS SELECT a FROM s FOR 1m", "invalid at 34: only an alert has FOR"},
           {"CREATE STREAM q AS SELECT a FROM s TO f", "invalid at 35: a stream has no TO"},
       }) {
    EXPECT_THAT(refusal(text), StartsWith(start));
  }
}

TEST(Parser, ChecksTheRangeOfEveryNumber) {
  for (const std::string clause : {"LAST 0s",
                                   "LAST -1 HOUR",
                                   "LAST 101 YEARS",
                                   "LAST 0 ROWS",
                                   "LAST -5 ROWS",
                                   "LAST 1.5 ROWS",
                                   "LAST 1e16 ROWS",
                                   "LAST 5 ROWS EVERY 1s",
                                   "LAST 1h PER GROUP",
                                   "LAST 1h EVERY 1500ms",
                                   "LAST 1h EVERY 0s",
                                   "LAST 1h EVERY 2h",
                                   "DECAY 0",
                                   "DECAY 1",
                                   "DECAY HALF_LIFE 0s",
                                   "SAMPLE 0 ROWS",
                                   "SAMPLE 101 PERCENT BY a",
                                   "SAMPLE 1/0 BY a",
                                   "LIMIT -1",
                                   "OFFSET 0.5"}) {
    EXPECT_THAT(refusal("SELECT a FROM s " + clause), StartsWith("invalid")) << clause;
  }
  EXPECT_EQ(refusal("SELECT a FROM s LAST 10000s EVERY 1s"), "accepted");
  EXPECT_EQ(refusal("SELECT a FROM s LAST 10001s EVERY 1s"),
            "limit at 34: EVERY may make at most 10000 steps (use EVERY 2s or longer)");
}

TEST(Parser, LimitsDepthButNotTheLengthOfAndOrOr) {
  for (const auto* opener :
       {"(", "NOT ", "- ", "+", "f(", "[", "a + ", "CASE WHEN ", "* FROM (SELECT "}) {
    EXPECT_THAT(refusal("SELECT " + repeated(opener, 100'000)), StartsWith("limit")) << opener;
  }
  EXPECT_THAT(refusal("SELECT a" + repeated(" IS NULL", 100'000)), StartsWith("limit"));
  EXPECT_EQ(refusal("SELECT a" + repeated(" + a", 127)), "accepted");
  EXPECT_THAT(refusal("SELECT a" + repeated(" + a", 128)), StartsWith("limit"));
  EXPECT_EQ(expr_of("a" + repeated(" OR a = 1 AND b", 20'000)).args.size(), 20'001);
}

TEST(Parser, AcceptsOrRefusesEveryTruncationOfAStatement) {
  const std::string text =
      "CREATE QUERY q AS SELECT CASE a WHEN 1.5e-3 THEN 'x''y' END, f(\"b\", k => 2) /* c */ FROM "
      "(SELECT * FROM s) LAST 1h ENDING 2 DAYS AGO SAMPLE 3/7 BY a WHERE a IN (1) WITH (b = 1)";
  for (std::size_t size = 0; size <= text.size(); ++size) {
    EXPECT_THAT(refusal(text.substr(0, size)), testing::AnyOf("accepted", StartsWith("syntax")));
  }
}

std::string read_options(const std::string& written) {
  const Expr call = expr_of("f(" + written + ")");
  return refusal_of([&] {
    OptionReader options(call.options, "f");
    EXPECT_EQ(options.number("error", 0, 1).value_or(0.5), 0.5);
    EXPECT_EQ(options.whole("k", 1, 1000).value_or(1000), 1000);
    EXPECT_EQ(options.size("memory", 1024).value_or(2048), 2048);
    EXPECT_EQ(options.choice("method", std::vector<std::string>{"hll", "fm"}).value_or("fm"), "fm");
    options.finish();
  });
}

TEST(Options, AreReadWithinTheirRanges) {
  EXPECT_EQ(read_options("error => 0.5, k => 1e3, memory => '2KiB', method => 'FM'"), "accepted");
  for (const auto& [written, message] : Pairs{
           {"error => 1", "the option 'error' of f must be a number above 0 and below 1, not 1"},
           {"k => 1.5", "a whole number from 1 to 1000"},
           {"k => TRUE", "a whole number"},
           {"memory => 1023", "a size of at least 1 KiB"},
           {"method => 'hl'", "one of 'hll', 'fm', not 'hl' (did you mean 'hll'?)"},
           {"eror => 0.5", "f has no option 'eror' (did you mean 'error'?)"},
           {"k => 1, K => 1", "invalid at 17: the option 'k' is given twice"},
       }) {
    EXPECT_THAT(read_options(written), HasSubstr(message));
  }
}

}  // namespace
}  // namespace weir::sql
