#include "core/sql/syntax.hpp"

#include <algorithm>
#include <array>

#include "core/base/text.hpp"

namespace weir::sql {

std::optional<Precedence> infix_precedence(std::string_view symbol) {
  static constexpr std::array<std::string_view, 6> kComparisons = {"=", "<>", "<", "<=", ">", ">="};
  if (std::ranges::count(kComparisons, symbol) > 0) return Precedence::Comparison;
  if (symbol == "||") return Precedence::Concatenation;
  if (symbol == "+" || symbol == "-") return Precedence::Sum;
  if (symbol == "*" || symbol == "/" || symbol == "%") return Precedence::Product;
  return std::nullopt;
}

bool is_reserved(std::string_view word) {
  static constexpr std::array<std::string_view, 21> kReserved = {
      "and",  "as",     "between", "case", "distinct", "else", "false",
      "from", "having", "ilike",   "in",   "is",       "like", "not",
      "null", "or",     "select",  "then", "true",     "when", "where"};
  return std::ranges::any_of(
      kReserved, [word](std::string_view reserved) { return equal_ignoring_case(word, reserved); });
}

}  // namespace weir::sql
