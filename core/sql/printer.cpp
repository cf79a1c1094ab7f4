#include "core/sql/printer.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/base/unicode.hpp"
#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "core/sql/lexer.hpp"
#include "core/sql/syntax.hpp"

namespace weir::sql {
namespace {

struct Printed {
  std::string text;
  Precedence precedence = Precedence::Atom;
};

Printed print(const Expr& expr);

template <typename Items, typename Print>
std::string join(const Items& items, Print print_one, std::string_view separator = ", ") {
  std::string text;
  for (std::string_view before; const auto& item : items) {
    text.append(before).append(print_one(item));
    before = separator;
  }
  return text;
}

std::string join(std::span<const Expr> exprs) {
  return join(exprs, [](const Expr& expr) { return to_sql(expr); });
}

std::string quoted(std::string_view text, char quote) {
  std::string out(1, quote);
  for (const char c : text) out.append(c == quote ? 2 : 1, c);
  return out + quote;
}

std::string keyword(std::string name) {
  make_upper_case(name);
  return name;
}

std::string literal(Value value) {
  std::string text = to_text(value);
  switch (value.type()) {
    case Type::Null:
    case Type::Boolean: return keyword(text);
    case Type::Integer: return text;
    case Type::Real: return text.find_first_of(".en") == std::string::npos ? text + ".0" : text;
    case Type::Time: return "TIMESTAMP " + quoted(text, '\'');
    case Type::List: return fmt::format("[{}]", join(value.items(), literal));
    default: return quoted(text, '\'');
  }
}

std::string print_options(std::span<const Option> options, std::string_view sign) {
  return join(options, [sign](const Option& option) {
    return fmt::format("{} {} {}", quote_name(option.name), sign, literal(option.value.get()));
  });
}

/// In parentheses if it binds more loosely than `loosest`.
std::string operand(const Expr& expr, Precedence loosest = Precedence::Concatenation) {
  Printed printed = print(expr);
  return printed.precedence < loosest ? fmt::format("({})", printed.text) : std::move(printed.text);
}

/// The tests that have a place for NOT inside them; empty for anything else.
std::string predicate(const Expr& expr, std::string_view negation) {
  if (!expr.is(Expr::Kind::Call)) return {};
  const std::span<const Expr> args = expr.args;
  std::string test;
  if (expr.name.starts_with("is ")) {
    test = fmt::format("IS {}{}", negation, keyword(expr.name.substr(3)));
    if (args.size() > 1) test += ' ' + operand(args[1]);
  } else if (expr.name == "in") {
    test = fmt::format("{}IN ({})", negation, join(args.subspan(1)));
  } else if (expr.name == "in set") {
    test = fmt::format("{}IN SET {}", negation, quote_name(to_text(args[1].value.get())));
  } else if (expr.name == "between") {
    test = fmt::format("{}BETWEEN {} AND {}", negation, operand(args[1]), operand(args[2]));
  } else if (expr.name == "like" || expr.name == "ilike") {
    test = fmt::format("{}{} {}", negation, keyword(expr.name), operand(args[1]));
    if (args.size() > 2) test += " ESCAPE " + operand(args[2]);
  }
  return test.empty() ? test : fmt::format("{} {}", operand(args[0]), test);
}

std::string print_case(const Expr& expr) {
  std::span<const Expr> args = expr.args;
  std::string text = "CASE";
  if (expr.name == "case of") {
    text += ' ' + to_sql(args.front());
    args = args.subspan(1);
  }
  for (; args.size() > 1; args = args.subspan(2)) {
    text += fmt::format(" WHEN {} THEN {}", to_sql(args[0]), to_sql(args[1]));
  }
  if (const std::string rest = to_sql(args.front()); rest != "NULL") text += " ELSE " + rest;
  return text + " END";
}

std::string print_atom(const Expr& expr) {
  const std::span<const Expr> args = expr.args;
  if (expr.name == "case" || expr.name == "case of") return print_case(expr);
  if (expr.name == "[]") return fmt::format("[{}]", join(args));
  if (expr.name == "cast") {
    return fmt::format("CAST({} AS {})", to_sql(args[0]), keyword(to_text(args[1].value.get())));
  }
  if (expr.name == "interval") {
    const Duration length(std::llround(args[0].value.get().as_double() * 1000));
    return fmt::format("INTERVAL '{}'", format_duration(length));
  }
  return fmt::format("{}({}{}{}{})", expr.name, expr.distinct ? "DISTINCT " : "", join(args),
                     args.empty() || expr.options.empty() ? "" : ", ",
                     print_options(expr.options, "=>"));
}

Printed print_call(const Expr& expr) {
  const std::span<const Expr> args = expr.args;
  if (expr.name == "and" || expr.name == "or") {
    const Precedence level = expr.name == "and" ? Precedence::And : Precedence::Or;
    const auto part = [level](const Expr& arg) { return operand(arg, level); };
    return {join(args, part, fmt::format(" {} ", keyword(expr.name))), level};
  }
  const bool negated = expr.name == "not";
  if (std::string test = negated ? predicate(args[0], "NOT ") : predicate(expr, "");
      !test.empty()) {
    return {std::move(test), Precedence::Comparison};
  }
  if (negated) return {"NOT " + operand(args[0], Precedence::Not), Precedence::Not};
  if (expr.name == "unary -") {
    // Without parentheses, the sign would join a number or begin a comment.
    const bool joins = args[0].value.get().is_number();
    return {
        joins ? fmt::format("-({})", to_sql(args[0])) : '-' + operand(args[0], Precedence::Atom),
        Precedence::Sign};
  }
  if (const auto level = infix_precedence(expr.name)) {
    return {fmt::format("{} {} {}", operand(args[0], std::max(*level, Precedence::Concatenation)),
                        expr.name, operand(args[1], tighter(*level))),
            *level};
  }
  return {print_atom(expr)};
}

Printed print(const Expr& expr) {
  switch (expr.kind) {
    case Expr::Kind::Literal: return {literal(expr.value.get())};
    case Expr::Kind::Field: return {quote_name(expr.name)};
    case Expr::Kind::Star: return {"*"};
    case Expr::Kind::Call: break;
  }
  return print_call(expr);
}

std::string print_item(const Select::Item& item) {
  return to_sql(item.expr) + (item.alias.empty() ? "" : " AS " + quote_name(item.alias));
}

std::string print_order(const Select::Order& order) {
  return fmt::format("{}{}{}", to_sql(order.expr), order.descending ? " DESC" : "",
                     order.nulls_first ? " NULLS FIRST" : "");
}

/// A percentage if a short one gives exactly this double, or else a ratio that does.
std::string print_fraction(double fraction) {
  const double percent = std::round(fraction * 1e8) / 1e6;
  if (percent / 100 == fraction) return fmt::format("{} PERCENT", percent);
  for (int whole = 3; whole <= 1000; ++whole) {
    const double part = std::round(fraction * whole);
    if (part / whole == fraction) return fmt::format("{}/{}", part, whole);
  }
  return fmt::format("{}/1", fraction);
}

}  // namespace

std::string to_sql(const Expr& expr) { return print(expr).text; }

std::string to_sql(const Window& window) {
  const std::string_view per_group = window.per_group ? " PER GROUP" : "";
  switch (window.kind) {
    case Window::Kind::All: return {};
    case Window::Kind::Rows: return fmt::format("LAST {} ROWS{}", window.rows, per_group);
    case Window::Kind::Decay: return fmt::format("DECAY {}{}", window.decay, per_group);
    case Window::Kind::HalfLife: return "DECAY HALF_LIFE " + format_duration(window.span);
    case Window::Kind::Time: break;
  }
  std::string text = "LAST " + format_duration(window.span);
  if (window.ending > Duration::zero()) {
    text += fmt::format(" ENDING {} AGO", format_duration(window.ending));
  }
  if (window.every > Duration::zero()) text += " EVERY " + format_duration(window.every);
  return text;
}

std::string to_sql(const Sample& sample) {
  return fmt::format(
      "SAMPLE {}{}{}",
      sample.rows > 0 ? fmt::format("{} ROWS", sample.rows) : print_fraction(sample.fraction),
      sample.by.empty() ? "" : " BY ", join(sample.by));
}

std::string to_sql(const Select& select) {
  std::string text = select.distinct ? "SELECT DISTINCT " : "SELECT ";
  text += join(select.items, print_item);
  if (select.subquery) text += fmt::format(" FROM ({})", to_sql(*select.subquery));
  if (!select.subquery && !select.from.text.empty()) {
    text += " FROM " + quote_name(select.from.text);
  }
  if (!select.window.is(Window::Kind::All)) text += ' ' + to_sql(select.window);
  if (select.sample) text += ' ' + to_sql(*select.sample);
  if (select.where) text += " WHERE " + to_sql(*select.where);
  if (!select.group_by.empty()) text += " GROUP BY " + join(select.group_by);
  if (select.having) text += " HAVING " + to_sql(*select.having);
  if (!select.order_by.empty()) text += " ORDER BY " + join(select.order_by, print_order);
  if (select.limit) text += fmt::format(" LIMIT {}", *select.limit);
  if (select.offset > 0) text += fmt::format(" OFFSET {}", select.offset);
  if (!select.with.empty()) text += fmt::format(" WITH ({})", print_options(select.with, "="));
  return text;
}

std::string quote_name(std::string_view name) {
  const bool plain = !name.empty() && word_size(name) == name.size() && !is_reserved(name);
  return plain ? std::string(name) : quoted(name, '"');
}

}  // namespace weir::sql
