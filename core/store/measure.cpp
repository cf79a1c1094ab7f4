#include "core/store/measure.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/base/text.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/record/convert.hpp"

namespace weir::store {
namespace {

using Kind = Measure::Kind;

struct Form {
  std::string_view name;
  Kind kind;
  std::size_t arguments = 1;
};

constexpr std::array kForms = {
    Form{"avg", Kind::Mean},         Form{"count", Kind::Count},
    Form{"count_if", Kind::CountIf}, Form{"count_singletons", Kind::Singletons},
    Form{"max", Kind::Greatest},     Form{"min", Kind::Least},
    Form{"moment", Kind::Moment, 2}, Form{"quantile", Kind::Quantile, 2},
    Form{"stddev", Kind::Deviation}, Form{"sum", Kind::Sum},
    Form{"top_k", Kind::Top, 2},     Form{"variance", Kind::Variance},
};

}  // namespace

std::optional<std::string> Measure::field() const {
  if (!argument || !argument->is(sql::Expr::Kind::Field)) return std::nullopt;
  return argument->name;
}

bool Measure::allows(std::string_view method_used, double error_made) const {
  return (method.empty() || method == method_used) && error.value_or(error_made) >= error_made;
}

std::optional<Measure> measure_of(const sql::Expr& call, double confidence) {
  const auto* form = std::ranges::find(kForms, call.name, &Form::name);
  if (form == kForms.end()) return std::nullopt;
  Binding binding(call, {.confidence = confidence});
  make_aggregate(binding);
  if (call.args.size() != form->arguments) return std::nullopt;

  Measure measure{call.distinct ? Kind::Distinct : form->kind};
  if (!call.args.front().is(sql::Expr::Kind::Star)) measure.argument = call.args.front();
  if (form->arguments == 2) measure.parameter = binding.constant(1, call.name, 0, kInfinity);
  for (const sql::Option& option : call.options) {
    if (option.name == "method") {
      measure.method = lower_case(to_text(option.value.get()));
    } else if (option.name == "error") {
      measure.error = to_number(option.value.get()).as_double();
    } else {
      return std::nullopt;
    }
  }
  return measure;
}

}  // namespace weir::store
