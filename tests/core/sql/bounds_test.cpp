#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/sql/frame.hpp"
#include "tests/core/sql/support.hpp"

namespace weir::sql {
namespace {

Column estimate(std::string name, Value value, Interval bounds) {
  return {.name = std::move(name), .values = {value}, .bounds = {bounds}};
}

/// `x` is about 10, `z` may be zero, `big` has no upper bound, and `none` is an estimated NULL.
std::string outcome(const std::string& text) {
  const Batch batch{
      .size = 1,
      .columns = {estimate("x", Value::integer(10), {8, 12}),
                  estimate("z", Value::integer(1), {-1, 2}),
                  estimate("big", Value::integer(5), {4, kInfinity}), estimate("none", {}, {})}};
  Frame frame(batch, {});
  const Vector result = frame.evaluate(*compile(expr_of(text)));
  const Bounds bounds = result.bounds_at(0);
  return to_text(result.values[0]) +
         (bounds ? fmt::format(" [{}, {}]", bounds->low, bounds->high) : "");
}

TEST(Bounds, PassThroughExpressions) {
  for (const auto& [text, expected] : std::vector<std::pair<std::string, std::string>>{
           {"100 - 2 * x", "80 [76, 84]"},
           {"x * z", "10 [-12, 24]"},
           {"x / big", "2 [0, 3]"},
           {"x / z", "10 [-inf, inf]"},
           {"big * 0", "0"},
           {"x + NULL", "null"},
           {"abs(z)", "1 [0, 2]"},
           {"pow(z, 2)", "1 [0, 4]"},
           {"round(x / 3, 1)", "3.3 [2.7, 4]"},
           {"least(big, 7)", "5 [4, 7]"},
           {"CAST(x / 5 AS INTEGER)", "2 [1, 2]"},
           {"x % 3", "1 [-inf, inf]"},
           {"x || ' users'", "10 users [-inf, inf]"},
           {"x > 7", "true"},
           {"x >= 8", "true"},
           {"x > 8", "true [0, 1]"},
           {"x = 13", "false"},
           {"x IN (1, 11)", "false [0, 1]"},
           {"x IN (1, 13)", "false"},
           {"x IS NULL", "false"},
           {"NOT x > 9", "false [0, 1]"},
           {"x > 9 AND x > 20", "false"},
           {"x > 9 AND x < 20", "true [0, 1]"},
           {"x > 11 OR big > 3", "true"},
           {"CASE WHEN x > 9 THEN 1 WHEN x > 0 THEN 5 ELSE 99 END", "1 [1, 5]"},
           {"CASE WHEN x > 0 THEN 'many' END", "many"},
           {"CASE WHEN x > 9 THEN 'many' ELSE 'few' END", "many [-inf, inf]"},
           {"100 / nullif(x, 0) > 8", "true"},
           {"coalesce(x, 0)", "10 [8, 12]"},
           {"coalesce(none, 0)", "0 [-inf, inf]"},
           {"none IS NULL", "true [0, 1]"},
       }) {
    EXPECT_EQ(outcome(text), expected) << text;
  }
}

/// Exponents are capped because bounds do not foresee a double overflowing to NULL.
std::string random_arithmetic(Random& random, int depth) {
  static const Choices leaves = choices("a;b;c;0;2;-1.5;NULL;");
  static const Choices forms = choices(
      "@ + @;@ - @;@ * @;@ / @;@ % @;-@;abs(@);sign(@);floor(@);sqrt(@);round(@, @);ln(@);"
      "log(@, @);exp(least(@ + 0, 3));pow(@, least(@ + 0, 3));greatest(a, @ + 0);least(a, @ + 0);@ "
      "< @;"
      "@ >= @;@ = @;@ <> @;@ AND @;@ OR @;NOT @;@ IN (0, 2);@ IS NULL;@ IS TRUE;@ IS DISTINCT FROM "
      "@;"
      "@ BETWEEN @ AND @;if(@, @, @);nullif(@, @);coalesce(@, @);CAST(@ AS INTEGER);");
  return random_text(random, depth, leaves, forms);
}

/// Row 0 holds estimates, and every later row holds values that lie within their bounds.
Batch estimates_and_truths(Random& random) {
  Batch batch{.size = 30};
  for (const auto* name : {"a", "b", "c"}) {
    const double low = static_cast<double>(random.below(9)) - 4;
    const std::uint64_t halves = 1 + random.below(8);
    Column column{.name = name, .bounds = std::vector<Bounds>(batch.size)};
    column.bounds[0] = Interval{low, low + static_cast<double>(halves) / 2};
    while (column.values.size() < batch.size) {
      column.values.push_back(Value::real(low + static_cast<double>(random.below(halves + 1)) / 2));
    }
    batch.columns.push_back(std::move(column));
  }
  return batch;
}

bool allows(Value estimate, Bounds bounds, Value truth) {
  const Value number = to_number(truth);
  if (!bounds) return order(to_number(estimate), number) == 0;
  if (number.is_null()) return !estimate.is_number() || *bounds == Interval();
  return bounds->contains(number.as_double());
}

TEST(Bounds, HoldWheneverTheBoundsOfTheFieldsDo) {
  Random random(2);
  for (int trial = 0; trial < 20'000; ++trial) {
    const std::string text = random_arithmetic(random, 3);
    const Batch batch = estimates_and_truths(random);
    Frame frame(batch, {});
    const Vector result = frame.evaluate(*compile(expr_of(text)));
    for (const Value truth : result.values) {
      ASSERT_TRUE(allows(result.values[0], result.bounds_at(0), truth))
          << text << " may be " << to_text(truth) << ", not just " << to_text(result.values[0]);
    }
  }
}

}  // namespace
}  // namespace weir::sql
