#include "core/operators/aggregates/binding.hpp"

#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/operators/trees.hpp"
#include "core/record/convert.hpp"

namespace weir {

Binding::Binding(const sql::Expr& call, const Setting& setting)
    : call_(&call), setting_(setting), options_(call.options, call.name) {}

void Binding::expect(std::size_t least, std::size_t most, std::string_view usage) const {
  const std::size_t given = call_->args.size();
  if (given >= least && given <= most) return;
  refuse(fmt::format("{} cannot take {} argument{}", call_->name, given, given == 1 ? "" : "s"),
         fmt::format("write {}", usage));
}

double Binding::constant(std::size_t index, std::string_view name, double least,
                         double most) const {
  const sql::Expr& argument = call_->args[index];
  const Value value = to_number(constant_value(argument, {}).get());
  if (value.is_null() || !Interval{least, most}.contains(value.as_double())) {
    throw Error(
        ErrorCode::Invalid,
        fmt::format("{} of {} must be a constant from {} to {}", name, call_->name, least, most),
        argument.position);
  }
  return value.as_double();
}

std::int64_t Binding::whole(std::size_t index, std::string_view name, std::int64_t least,
                            std::int64_t most) const {
  const double value = constant(index, name, static_cast<double>(least), static_cast<double>(most));
  if (value != std::trunc(value)) {
    throw Error(ErrorCode::Invalid,
                fmt::format("{} of {} must be a whole number", name, call_->name),
                call_->args[index].position);
  }
  return static_cast<std::int64_t>(value);
}

std::string Binding::method(const std::vector<std::string>& choices) {
  const auto named = options_.choice("method", choices);
  named_ = named.has_value();
  return named.value_or(setting_.exact ? "exact" : choices.front());
}

sketch::Accuracy Binding::accuracy() {
  return {options_.number("error", 0, 1).value_or(sketch::Accuracy{}.error), setting_.confidence};
}

std::uint64_t Binding::rows_for(std::string_view method) const {
  if (setting_.rows == 0) {
    refuse(fmt::format("the method '{}' follows a window of rows, and this query has none", method),
           "use LAST n ROWS, or method => 'exact', which works in every window");
  }
  return setting_.reach();
}

void Binding::forbid_decay(std::string_view reason) const {
  if (!setting_.decays) return;
  refuse(fmt::format("{} cannot be used under DECAY: {}", call_->name, reason),
         "use a window such as LAST 1 HOUR or LAST 100000 ROWS");
}

void Binding::refuse(const std::string& reason, std::string hint) const {
  throw Error(ErrorCode::Invalid, reason, call_->position, std::move(hint));
}

}  // namespace weir
