// What each function gives is in tests/sql/cases. This checks what holds for all of them.

#include <cmath>

#include <gtest/gtest.h>

#include "core/base/unicode.hpp"
#include "core/sql/functions/library.hpp"
#include "tests/core/sql/support.hpp"

namespace weir::sql {
namespace {

bool is_sound(Value value) {
  if (value.is(Type::Real)) return std::isfinite(value.as_real());
  return !value.is(Type::Text) || is_utf8(value.as_text());
}

/// Awkward values of every type, and some that a function needs as a constant.
std::vector<Expr> awkward_values() {
  std::vector<Expr> values;
  for (const std::string& text :
       choices("NULL;TRUE;0;-1;2;0.5;9223372036854775807;-9223372036854775808;1.7e308;-5e-324;"
               "'';'é';'€%_€';'hour';'(.)|$';'\\1';'%s%F';'::1';'10.0.0.0/8';'0000-01-01';"
               "TIMESTAMP '9999-12-31T23:59:59Z';[];[NULL, ['é']];")) {
    values.push_back(expr_of(text));
  }
  return values;
}

/// Returns whether the call was accepted.
bool expect_sound_result(const Expr& call) {
  ExpressionPtr folded;
  try {
    folded = compile(call);
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), ErrorCode::Invalid);
    return false;
  }
  const Batch batch{.size = 1};
  Frame frame(batch, {});
  EXPECT_TRUE(is_sound(frame.evaluate(*folded).values[0])) << call.name;
  return true;
}

TEST(Functions, GiveASoundValueOrARefusalForAnyArguments) {
  const std::vector<Expr> values = awkward_values();
  Random random(3);
  for (const auto& [name, function] : library()) {
    int accepted = 0;
    for (int trial = 0; trial < 1000; ++trial) {
      // CASE comes from the parser with its parts in pairs.
      const std::size_t spare = name.starts_with("case") ? 0 : random.below(3);
      std::vector<Expr> args(std::min(function.least_args + spare, function.most_args));
      for (Expr& arg : args) arg = values[random.below(values.size())];
      accepted += expect_sound_result(Expr::call(std::string(name), std::move(args))) ? 1 : 0;
    }
    EXPECT_EQ(accepted > 0, name != "frequency") << name;
  }
}

}  // namespace
}  // namespace weir::sql
