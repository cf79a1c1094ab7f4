#include "config/environment.hpp"

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir::config {
namespace {

constexpr auto kNowhere = std::string_view::npos;

/// Takes "NAME}" from the front of `text`.
std::string take_variable(std::string_view& text, const Environment& environment) {
  const std::size_t end = text.find('}');
  if (end == kNowhere) {
    throw Error(ErrorCode::Invalid, "'${' has no closing '}'", {}, "write $${ for the text ${");
  }
  const std::string name(text.substr(0, end));
  text.remove_prefix(end + 1);
  if (auto value = environment(name)) return *value;
  throw Error(ErrorCode::Invalid, fmt::format("the environment variable '{}' is not set", name));
}

}  // namespace

std::string expand_variables(std::string_view text, const Environment& environment) {
  std::string expanded;
  for (std::size_t at = text.find("${"); at != kNowhere; at = text.find("${")) {
    const std::string_view before = text.substr(0, at);
    text.remove_prefix(at + 2);
    expanded += before;
    expanded += before.ends_with('$') ? "{" : take_variable(text, environment);
  }
  return expanded += text;
}

std::filesystem::path default_state_dir(const Environment& environment) {
  const std::filesystem::path state_home = environment("XDG_STATE_HOME").value_or("");
  if (state_home.is_absolute()) return state_home / "weir";
  const std::filesystem::path home = environment("HOME").value_or("");
  return home.empty() ? home : home / ".local/state/weir";
}

}  // namespace weir::config
