#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/sql/grammar.hpp"
#include "core/sql/syntax.hpp"

namespace weir::sql {
namespace {

using enum Token::Kind;

struct TypeName {
  std::string_view spelling;
  std::string_view type;
};

constexpr std::array<TypeName, 14> kTypeNames = {{
    {"INTEGER", "integer"},
    {"INT", "integer"},
    {"BIGINT", "integer"},
    {"DOUBLE", "double"},
    {"REAL", "double"},
    {"FLOAT", "double"},
    {"NUMERIC", "double"},
    {"TEXT", "text"},
    {"VARCHAR", "text"},
    {"STRING", "text"},
    {"BOOLEAN", "boolean"},
    {"BOOL", "boolean"},
    {"TIMESTAMP", "timestamp"},
    {"DATE", "date"},
}};

std::size_t height(const Expr& expr) {
  std::size_t below = 0;
  for (const Expr& arg : expr.args) below = std::max(below, height(arg));
  return below + 1;
}

/// A braced list would copy whole trees.
template <typename... Exprs>
std::vector<Expr> operands(Exprs... exprs) {
  std::vector<Expr> all;
  (all.push_back(std::move(exprs)), ...);
  return all;
}

/// One function for each level of precedence, from the loosest down.
class ExpressionGrammar {
 public:
  explicit ExpressionGrammar(Reader& in) : in_(in) {}

  Expr expression() {
    const Reader::Level level(in_);
    return chain("OR", [this] { return chain("AND", [this] { return negation(); }); });
  }

 private:
  /// `a + b + c` grows a tree without nesting the parser, so heights are checked as well.
  Expr node(std::string name, std::vector<Expr> args, std::size_t position) const {
    Expr expr = Expr::call(std::move(name), std::move(args), position);
    in_.check_depth(height(expr));
    return expr;
  }

  Expr negated_if(bool negated, Expr expr) const {
    const std::size_t position = expr.position;
    return negated ? node("not", operands(std::move(expr)), position) : std::move(expr);
  }

  template <typename Read>
  Expr chain(std::string_view keyword, Read read) {
    Expr part = read();
    if (!in_.at(keyword)) return part;
    const std::string name = lower_case(keyword);
    const std::size_t position = part.position;
    std::vector<Expr> parts;
    for (;; part = read()) {
      if (part.is_call(name)) {
        std::ranges::move(part.args, std::back_inserter(parts));
      } else {
        parts.push_back(std::exchange(part, {}));
      }
      if (!in_.accept(keyword)) return node(name, std::move(parts), position);
    }
  }

  Expr negation() {
    if (!in_.accept("NOT")) return comparison();
    const Reader::Level level(in_);
    return negated_if(true, negation());
  }

  std::optional<Precedence> next_infix() const {
    if (!in_.peek().is(Symbol)) return std::nullopt;
    return infix_precedence(infix_name(in_.peek()));
  }

  static std::string infix_name(const Token& token) {
    if (token.is("!=")) return "<>";
    return token.is("==") ? "=" : token.content();
  }

  Expr comparison() {
    Expr left = predicate(operand());
    while (in_.at("IS")) left = is_test(std::move(left));
    if (next_infix()) in_.fail("AND or OR", "comparisons do not chain: write a < x AND x < b");
    return left;
  }

  Expr predicate(Expr left) {
    const std::size_t position = in_.position();
    if (next_infix()) {
      std::string name = infix_name(in_.take());
      return node(std::move(name), operands(std::move(left), operand()), position);
    }
    if (in_.at("~") || in_.at("!~")) {
      const bool negated = in_.take().is("!~");
      return negated_if(negated,
                        node("regexp_like", operands(std::move(left), operand()), position));
    }
    const bool negated = in_.accept("NOT");
    std::vector<Expr> args;
    std::string name = keyword_predicate(args);
    if (name.empty() && negated) in_.fail("IN, BETWEEN, LIKE, ILIKE or REGEXP");
    if (name.empty()) return left;
    args.insert(args.begin(), std::move(left));
    return negated_if(negated, node(std::move(name), std::move(args), position));
  }

  /// Reads what follows the left operand, and returns the call's name; empty if there is none.
  std::string keyword_predicate(std::vector<Expr>& args) {
    if (in_.accept("IN")) return membership(args);
    if (in_.accept("BETWEEN")) {
      args.push_back(operand());
      in_.expect("AND");
      args.push_back(operand());
      return "between";
    }
    if (in_.accept("REGEXP")) {
      args.push_back(operand());
      return "regexp_like";
    }
    if (!in_.at("LIKE") && !in_.at("ILIKE")) return {};
    std::string name = lower_case(in_.take().text);
    args.push_back(operand());
    if (in_.accept("ESCAPE")) args.push_back(operand());
    return name;
  }

  std::string membership(std::vector<Expr>& args) {
    if (in_.accept("SET")) {
      const Name set = in_.name("the name of a set");
      args.push_back(Expr::literal(Value::text(set.text), set.position));
      return "in set";
    }
    if (in_.peek().is(Param) || in_.at("[")) {
      args.push_back(atom());
    } else {
      in_.expect("(");
      args = expressions_until(")");
    }
    if (args.size() == 1 && args[0].value.get().is(Type::List)) {
      const Expr list = std::move(args[0]);
      args.clear();
      for (const Value item : list.value.get().items()) {
        args.push_back(Expr::literal(item, list.position));
      }
    } else if (args.size() == 1 && args[0].is_call("[]")) {
      args = std::exchange(args[0].args, {});
    }
    return "in";
  }

  Expr is_test(Expr left) {
    const std::size_t position = in_.take().position;
    const bool negated = in_.accept("NOT");
    std::vector<Expr> args = operands(std::move(left));
    std::string name = "is distinct from";
    if (in_.at("NULL") || in_.at("TRUE") || in_.at("FALSE")) {
      name = "is " + lower_case(in_.take().text);
    } else if (in_.accept("DISTINCT")) {
      in_.expect("FROM");
      args.push_back(operand());
    } else {
      in_.fail("NULL, TRUE, FALSE or DISTINCT FROM");
    }
    return negated_if(negated, node(std::move(name), std::move(args), position));
  }

  Expr operand(Precedence loosest = Precedence::Concatenation) {
    Expr left = signed_atom();
    for (auto level = next_infix(); level && *level >= loosest; level = next_infix()) {
      const Token symbol = in_.take();
      Expr right = operand(tighter(*level));
      left = node(symbol.content(), operands(std::move(left), std::move(right)), symbol.position);
    }
    return left;
  }

  Expr signed_atom() {
    const bool minus = in_.at("-") && !in_.peek_next().is(Number);
    if (!minus && !in_.at("+")) return atom();
    const Reader::Level level(in_);
    const std::size_t position = in_.take().position;
    return minus ? node("unary -", operands(signed_atom()), position) : signed_atom();
  }

  Expr atom() {
    const std::size_t position = in_.position();
    if (auto value = in_.accept_literal())
      return {.value = *std::move(value), .position = position};
    if (in_.accept("(")) {
      Expr inner = expression();
      in_.expect(")");
      return inner;
    }
    if (in_.accept("[")) return list(position);
    if (in_.accept("CASE")) return case_expression(position);
    if (in_.peek().is(Quantity)) {
      in_.fail("an expression",
               "a length of time is written INTERVAL '5m', and a name that "
               "starts with a digit goes in double quotes");
    }
    if (in_.at("SELECT")) in_.fail("an expression", "a subquery can only follow FROM");
    if (in_.peek().is(Word) && in_.at_name()) {
      if (auto expr = led_by_word(position)) return *std::move(expr);
    }
    return Expr::field(in_.name("an expression").text, position);
  }

  /// Words that are keywords only before certain tokens, and otherwise name a field.
  std::optional<Expr> led_by_word(std::size_t position) {
    const Token word = in_.peek();
    const Token next = in_.peek_next();
    const bool constant = next.is(String) || next.is(Number) || next.is(Quantity) || next.is(Param);
    if (word.is("INTERVAL") && (constant || next.is("("))) return interval(position);
    if ((word.is("TIMESTAMP") || word.is("DATE")) && constant) return timestamp(position);
    if (next.is("BY") || (word.is("LIMIT") && constant)) in_.fail("an expression");
    if (!next.is("(")) return std::nullopt;
    in_.take();
    in_.take();
    if (word.is("CAST")) return cast(position);
    return word.is("EXTRACT") ? extract(position) : call(lower_case(word.text), position);
  }

  std::vector<Expr> expressions_until(std::string_view closer) {
    std::vector<Expr> items;
    if (!in_.at(closer)) items = in_.list([this] { return expression(); });
    in_.expect(closer);
    return items;
  }

  Expr list(std::size_t position) {
    Expr expr = node("[]", expressions_until("]"), position);
    std::vector<Value> items;
    for (const Expr& item : expr.args) {
      if (!item.is(Expr::Kind::Literal)) return expr;
      items.push_back(item.value.get());
    }
    return Expr::literal(Value::list(items), position);
  }

  Expr case_expression(std::size_t position) {
    std::vector<Expr> args;
    const bool has_subject = !in_.at("WHEN");
    if (has_subject) args.push_back(expression());
    in_.expect("WHEN");
    do {
      args.push_back(expression());
      in_.expect("THEN");
      args.push_back(expression());
    } while (in_.accept("WHEN"));
    args.push_back(in_.accept("ELSE") ? expression() : Expr::literal({}, in_.position()));
    in_.expect("END");
    return node(has_subject ? "case of" : "case", std::move(args), position);
  }

  Expr interval(std::size_t position) {
    in_.take();
    const Value seconds = Value::real(static_cast<double>(in_.duration().count()) / 1000);
    return node("interval", operands(Expr::literal(canonical(seconds), position)), position);
  }

  Expr timestamp(std::size_t position) {
    in_.take();
    const OwnedValue stamp = in_.literal("a time");
    if (const auto time = to_time(stamp.get())) return Expr::literal(Value::time(*time), position);
    throw Error(ErrorCode::Invalid, fmt::format("'{}' is not a time", to_text(stamp.get())),
                position, "write one like '2026-09-21T14:13:20Z'");
  }

  Expr cast(std::size_t position) {
    Expr value = expression();
    in_.expect("AS");
    const auto* found = std::ranges::find_if(
        kTypeNames, [this](const TypeName& name) { return in_.accept(name.spelling); });
    if (found == kTypeNames.end()) in_.fail("INTEGER, DOUBLE, TEXT, BOOLEAN, TIMESTAMP or DATE");
    if (found->spelling == "DOUBLE") in_.accept("PRECISION");
    in_.expect(")");
    Expr type = Expr::literal(Value::text(found->type), position);
    return node("cast", operands(std::move(value), std::move(type)), position);
  }

  Expr extract(std::size_t position) {
    const Name part = in_.name("a part of a time, such as HOUR");
    in_.expect("FROM");
    Expr unit = Expr::literal(Value::text(lower_case(part.text)), part.position);
    Expr expr = node("date_part", operands(std::move(unit), expression()), position);
    in_.expect(")");
    return expr;
  }

  Expr call(std::string name, std::size_t position) {
    const bool distinct = in_.accept("DISTINCT");
    std::vector<Expr> args;
    std::vector<Option> options;
    for (bool more = distinct || !in_.at(")"); more; more = in_.accept(",")) {
      if (!options.empty() || in_.peek_next().is("=>")) {
        options.push_back(in_.option("=>"));
      } else if (args.empty() && !distinct && in_.at("*")) {
        args.push_back({.kind = Expr::Kind::Star, .position = in_.take().position});
      } else {
        args.push_back(expression());
      }
    }
    in_.expect(")");
    Expr expr = node(std::move(name), std::move(args), position);
    expr.options = std::move(options);
    expr.distinct = distinct;
    return expr;
  }

  Reader& in_;
};

}  // namespace

Expr read_expression(Reader& in) { return ExpressionGrammar(in).expression(); }

}  // namespace weir::sql
