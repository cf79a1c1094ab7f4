#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

// What the parser and the printer must agree on. Besides the infix operators, these calls have a
// syntax of their own:
//
//   "not", "unary -"                  (x)
//   "is null", "is true", "is false"  (x)
//   "is distinct from"                (x, y)
//   "in"                              (x, items…)
//   "in set"                          (x, 'name')
//   "between"                         (x, low, high)
//   "like", "ilike"                   (x, pattern[, escape])
//   "case"                            (when, then, …, else)
//   "case of"                         (x, when, then, …, else)
//   "cast"                            (x, 'type')
//   "interval"                        (seconds)
//   "[]"                              (items…), of which at least one is not a literal
//
// `x NOT IN …`, `x IS NOT NULL` and the like are "not" around the plain form.
namespace weir::sql {

/// From the loosest to the tightest.
enum class Precedence : std::uint8_t {
  Or,
  And,
  Not,
  Comparison,
  Concatenation,
  Sum,
  Product,
  Sign,
  Atom,
};

constexpr Precedence tighter(Precedence precedence) {
  return static_cast<Precedence>(static_cast<std::uint8_t>(precedence) + 1);
}

/// Of an operator that is a symbol between two operands, such as "<=" or "||".
std::optional<Precedence> infix_precedence(std::string_view symbol);

/// Whether the word, in any case, needs quotes to be a name.
bool is_reserved(std::string_view word);

}  // namespace weir::sql
