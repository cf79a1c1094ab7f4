#include "core/operators/costs.hpp"

#include <algorithm>
#include <string>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/operators/trees.hpp"
#include "core/record/convert.hpp"
#include "core/sql/functions/regex.hpp"
#include "core/sql/functions/text_writer.hpp"

namespace weir {

using sql::Expr;

namespace {

/// How many values a frame holds at once for each row, to compute the expression.
std::size_t values_per_row(const Expr& expr) {
  if (expr.is(Expr::Kind::Literal)) return 0;
  const bool takes_turns = expr.is_call("or") || expr.is_call("case") || expr.is_call("case of") ||
                           expr.is_call("coalesce");
  std::size_t values = 0;
  for (const Expr& arg : expr.args) {
    values = takes_turns ? std::max(values, values_per_row(arg)) : values + values_per_row(arg);
  }
  return values + 1;
}

/// So many bytes, and so many times the text in a record.
struct TextLength {
  double bytes = 0;
  double growth = 0;

  void add(TextLength other) { *this = {bytes + other.bytes, growth + other.growth}; }
};

/// How many times longer a replacement can make a text.
double replacement_ratio(const Expr& call) {
  constexpr double kUnknownRatio = 1024;
  const Value from = call.args[1].value.get();
  const Value to = call.args[2].value.get();
  if (!call.args[2].is(Expr::Kind::Literal) || !to.is(Type::Text)) return kUnknownRatio;
  const auto length = static_cast<double>(to.as_text().size());
  if (call.is_call("regexp_replace")) return length + 1;
  const bool is_known = call.args[1].is(Expr::Kind::Literal) && from.is(Type::Text);
  const std::size_t replaced = is_known ? std::max<std::size_t>(from.as_text().size(), 1) : 1;
  return std::max(length / static_cast<double>(replaced), 1.0);
}

/// The longest that its value can be. What it makes on the way there is added to `made`.
TextLength longest_text(const Expr& expr, TextLength& made) {
  constexpr double kUnknownWidth = 64 * kKiB;
  constexpr double kMost = sql::kLongestText;
  if (expr.is(Expr::Kind::Field)) return {.growth = 1};
  if (expr.is(Expr::Kind::Literal)) {
    const Value value = expr.value.get();
    return {value.is(Type::Text) ? static_cast<double>(value.as_text().size()) : 0};
  }
  TextLength first;
  TextLength longest;
  TextLength all;
  for (const Expr& arg : expr.args) {
    const TextLength length = longest_text(arg, made);
    if (&arg == expr.args.data()) first = length;
    longest = {std::max(longest.bytes, length.bytes), std::max(longest.growth, length.growth)};
    all.add(length);
  }

  const auto count = static_cast<double>(expr.args.size());
  if (expr.is_call("||") || expr.is_call("concat")) {
    longest = all;
  } else if (expr.is_call("concat_ws")) {
    longest = {all.bytes + first.bytes * count, all.growth + first.growth * count};
  } else if ((expr.is_call("lpad") || expr.is_call("rpad")) && count >= 2) {
    const Value given = expr.args[1].value.get();
    longest = {given.is_number() ? std::max(given.as_double(), 0.0) : kUnknownWidth};
  } else if ((expr.is_call("replace") || expr.is_call("regexp_replace")) && count == 3) {
    const double ratio = replacement_ratio(expr);
    longest = {first.bytes * ratio, first.growth * ratio};
  } else if (!expr.is_call("upper") && !expr.is_call("lower") && !expr.is_call("reverse")) {
    return longest;
  }
  longest = {std::min(longest.bytes, kMost), std::min(longest.growth, kMost)};
  made.add(longest);
  return longest;
}

std::size_t bytes_of_patterns_in(const Expr& expr) {
  std::size_t bytes = 0;
  for (const Expr& arg : expr.args) bytes += bytes_of_patterns_in(arg);
  const bool has_pattern = expr.is_call("regexp_like") || expr.is_call("regexp_matches") ||
                           expr.is_call("regexp_extract") || expr.is_call("regexp_replace");
  if (!has_pattern || expr.args.size() < 2) return bytes;
  try {
    return bytes + sql::regex_bytes(to_text(constant_value(expr.args[1], {}).get()));
  } catch (const Error&) {
    return bytes;  // Compiling the statement says what is wrong.
  }
}

}  // namespace

Slicing::Slicing(const sql::Select& select) {
  // Most values are copied once, into a group's frame or a column of the answer.
  constexpr std::size_t kValueBytes = 2 * sizeof(Value);
  TextLength made;
  for_each_expr(select, [&](const Expr& expr) {
    row_bytes_ += static_cast<double>(std::max<std::size_t>(values_per_row(expr), 1) * kValueBytes);
    longest_text(expr, made);
  });
  row_bytes_ += made.bytes;
  growth_ = made.growth;
}

std::size_t Slicing::rows_at_once(const sql::Frame& rows) const {
  constexpr double kMostRows = 16'384;
  constexpr double kMostBytes = 8 * kMiB;
  // A few copies of a batch are not worth the slices, which share no work with other queries.
  constexpr double kHarmlessGrowth = 4;
  double bytes = row_bytes_;
  if (growth_ > kHarmlessGrowth && rows.size() > 0) {
    const Batch& batch = rows.batch();
    bytes += growth_ * static_cast<double>(batch.memory()) / static_cast<double>(batch.size);
  }
  return static_cast<std::size_t>(std::clamp(kMostBytes / bytes, 1.0, kMostRows));
}

std::size_t pattern_bytes(const sql::Select& select) {
  std::size_t bytes = 0;
  for_each_expr(select, [&](const Expr& expr) { bytes += bytes_of_patterns_in(expr); });
  return bytes;
}

}  // namespace weir
