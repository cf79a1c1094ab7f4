#pragma once

#include <sstream>
#include <string>
#include <variant>
#include <vector>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "core/sql/parser.hpp"

namespace weir::sql {

inline Select select_of(const std::string& text, const Params& params = {}) {
  return std::get<Select>(parse(text, params).body);
}

inline Expr expr_of(const std::string& text, const Params& params = {}) {
  return select_of("SELECT " + text, params).items.at(0).expr;
}

/// "code at position: message (hint)" for the Error that the action throws.
template <typename Action>
std::string refusal_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return fmt::format("{} at {}: {} ({})", name_of(error.code()), error.position().value(),
                       error.what(), error.hint());
  }
  return "accepted";
}

using Choices = std::vector<std::string>;

/// Each ends in a semicolon.
inline Choices choices(const std::string& text) {
  Choices all;
  std::istringstream in(text);
  for (std::string choice; std::getline(in, choice, ';');) all.push_back(choice);
  return all;
}

/// A leaf, or a form in which every `@` has become more of the same, in parentheses.
inline std::string random_text(Random& random, int depth, const Choices& leaves,
                               const Choices& forms) {
  if (depth == 0 || random.below(5) == 0) return leaves[random.below(leaves.size())];
  std::string text;
  for (const char c : forms[random.below(forms.size())]) {
    text +=
        c == '@' ? '(' + random_text(random, depth - 1, leaves, forms) + ')' : std::string(1, c);
  }
  return text;
}

inline std::string repeated(const std::string& text, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all += text;
  return all;
}

}  // namespace weir::sql
