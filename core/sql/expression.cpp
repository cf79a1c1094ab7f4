#include "core/sql/expression.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/hash.hpp"
#include "core/base/text.hpp"
#include "core/sql/functions/library.hpp"

namespace weir::sql {
namespace {

class Field final : public Expression {
 public:
  explicit Field(std::string name) : Expression(hash_bytes(name, 2)), name_(std::move(name)) {}

  Vector compute(Frame& frame) const override { return frame.field(name_); }

 private:
  std::string name_;
};

const Function& find_function(const Expr& call, const Extension& extension) {
  if (const auto found = library().find(call.name); found != library().end()) return found->second;
  std::vector<std::string> names = extension.names;
  for (const auto& [name, function] : library()) {
    if (is_letter(name.front()) && name.find(' ') == std::string_view::npos)
      names.emplace_back(name);
  }
  std::erase(names, call.name);
  throw Error(ErrorCode::UnknownName, fmt::format("there is no function '{}'", call.name),
              call.position, did_you_mean(call.name, names));
}

std::string describe_arity(const Function& function) {
  const auto [name, least, most, compile] = function;
  const std::string_view noun = (most == kAnyNumber ? least : most) == 1 ? "argument" : "arguments";
  if (least == most) return fmt::format("{} {}", least, noun);
  if (most == kAnyNumber) return fmt::format("at least {} {}", least, noun);
  return fmt::format("{} {} {} {}", least, most == least + 1 ? "or" : "to", most, noun);
}

void check_shape(const Expr& call, const Function& function) {
  std::string fault;
  if (call.distinct) {
    fault = "is not an aggregate, so it takes no DISTINCT";
  } else if (!call.options.empty()) {
    fault = "takes no options";
  } else if (call.args.size() < function.least_args || call.args.size() > function.most_args) {
    fault = fmt::format("takes {}, not {}", describe_arity(function), call.args.size());
  }
  if (fault.empty()) return;
  throw Error(ErrorCode::Invalid, fmt::format("{} {}", call.name, fault), call.position);
}

ExpressionPtr compile_site(const Function& function, const Site& site) {
  ExpressionPtr expression = function.compile(site);
  const auto varies = [](const ExpressionPtr& arg) { return arg->constant() == nullptr; };
  if (site.args.empty() || std::ranges::any_of(site.args, varies)) return expression;
  const Batch one_row{.size = 1};
  Frame frame(one_row, {});
  return constant(frame.evaluate(*expression).values.front());
}

}  // namespace

ExpressionPtr Site::call(std::string_view function, std::vector<ExpressionPtr> arguments) const {
  return compile_site(library().at(function), {function, std::move(arguments), written});
}

ExpressionPtr compile(const Expr& expr, const Extension& extension) {
  switch (expr.kind) {
    case Expr::Kind::Literal: return constant(expr.value.get());
    case Expr::Kind::Field: return std::make_shared<Field>(expr.name);
    case Expr::Kind::Star:
      throw Error(ErrorCode::Invalid, "* can only stand by itself after SELECT, or in count(*)",
                  expr.position);
    case Expr::Kind::Call: break;
  }
  if (extension.compile) {
    if (ExpressionPtr extended = extension.compile(expr)) return extended;
  }
  const Function& function = find_function(expr, extension);
  check_shape(expr, function);
  Site site{function.name, {}, expr};
  for (const Expr& arg : expr.args) site.args.push_back(compile(arg, extension));
  return compile_site(function, site);
}

void collect_fields(const Expr& expr, Projection& into) {
  if (expr.is(Expr::Kind::Star)) into.everything = true;
  if (expr.is(Expr::Kind::Field)) into.fields.insert(expr.name);
  for (const Expr& arg : expr.args) {
    const bool names_matcher = expr.is_call("matches") && &arg == expr.args.data();
    if (!arg.is(Expr::Kind::Star) && !names_matcher) collect_fields(arg, into);
  }
}

}  // namespace weir::sql
