#include "core/sql/options.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/sql/printer.hpp"

namespace weir::sql {
namespace {

Value number_of(const Option& option) {
  return option.value.get().is(Type::Boolean) ? Value() : to_number(option.value.get());
}

}  // namespace

OptionReader::OptionReader(std::span<const Option> options, std::string owner)
    : options_(options), owner_(std::move(owner)) {
  std::set<std::string_view> seen;
  for (const Option& option : options) {
    if (seen.insert(option.name).second) continue;
    throw Error(ErrorCode::Invalid, fmt::format("the option '{}' is given twice", option.name),
                option.position);
  }
}

std::optional<double> OptionReader::number(std::string_view name, double above, double below) {
  const Option* option = find(name);
  if (option == nullptr) return std::nullopt;
  const Value value = number_of(*option);
  if (value.is_number() && value.as_double() > above && value.as_double() < below) {
    return value.as_double();
  }
  refuse(*option, std::isinf(below) ? fmt::format("a number above {}", above)
                                    : fmt::format("a number above {} and below {}", above, below));
}

std::optional<std::int64_t> OptionReader::whole(std::string_view name, std::int64_t least,
                                                std::int64_t most) {
  const Option* option = find(name);
  if (option == nullptr) return std::nullopt;
  const Value value = canonical(number_of(*option));
  if (value.is(Type::Integer) && value.as_integer() >= least && value.as_integer() <= most) {
    return value.as_integer();
  }
  refuse(*option, fmt::format("a whole number from {} to {}", least, most));
}

std::optional<std::size_t> OptionReader::size(std::string_view name, std::size_t least) {
  const Option* option = find(name);
  if (option == nullptr) return std::nullopt;
  const auto bytes = parse_size(to_text(option->value.get()));
  if (bytes && *bytes >= least) return bytes;
  refuse(*option, fmt::format("a size of at least {}, such as '64MiB'", format_size(least)));
}

std::optional<std::string> OptionReader::choice(std::string_view name,
                                                std::span<const std::string> choices) {
  const Option* option = find(name);
  if (option == nullptr) return std::nullopt;
  const std::string word = to_text(option->value.get());
  for (const std::string& choice : choices) {
    if (equal_ignoring_case(word, choice)) return choice;
  }
  refuse(*option,
         fmt::format("{}'{}'", choices.size() > 1 ? "one of " : "", fmt::join(choices, "', '")),
         did_you_mean(word, choices));
}

void OptionReader::finish() const {
  for (const Option& option : options_) {
    if (std::ranges::count(asked_, option.name) > 0) continue;
    std::string hint = did_you_mean(option.name, asked_);
    if (hint.empty() && !asked_.empty()) hint = fmt::format("it takes {}", fmt::join(asked_, ", "));
    throw Error(ErrorCode::Invalid, fmt::format("{} has no option '{}'", owner_, option.name),
                option.position, hint);
  }
}

const Option* OptionReader::find(std::string_view name) {
  if (std::ranges::count(asked_, name) == 0) asked_.emplace_back(name);
  const auto found = std::ranges::find(options_, name, &Option::name);
  return found == options_.end() ? nullptr : &*found;
}

void OptionReader::refuse(const Option& option, std::string_view allowed, std::string hint) const {
  throw Error(ErrorCode::Invalid,
              fmt::format("the option '{}' of {} must be {}, not {}", option.name, owner_, allowed,
                          to_sql(Expr{.value = option.value})),
              option.position, std::move(hint));
}

}  // namespace weir::sql
