#include "proto/formats/pattern.hpp"

#include <fmt/core.h>
#include <re2/re2.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

/// Groups can be empty or overlap, so the length of a line does not bound its fields.
constexpr std::size_t kMostNamedGroups = 64;

/// This version of RE2 knows `(?P<name>` but not `(?<name>`, which most shippers' patterns use.
std::string with_python_groups(std::string_view text) {
  std::string out;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view rest = text.substr(at);
    if (rest.size() > 3 && rest.starts_with("(?<") && (is_letter(rest[3]) || rest[3] == '_')) {
      out += "(?P";
      ++at;
    } else if (rest.starts_with('\\')) {
      out += rest.substr(0, 2);
      ++at;
    } else {
      out += rest.front();
    }
  }
  return out;
}

}  // namespace

struct Pattern::Compiled {
  explicit Compiled(const std::string& text) : expression(text, RE2::Quiet) {}

  RE2 expression;
  /// The number of each named group, in ascending order.
  std::vector<int> groups;
};

Pattern::Pattern(std::string_view text)
    : text_(text), compiled_(std::make_unique<Compiled>(with_python_groups(text))) {
  const RE2& expression = compiled_->expression;
  if (!expression.ok()) {
    throw Error(ErrorCode::Invalid, fmt::format("the pattern is invalid: {}", expression.error()));
  }
  for (const auto& [group, name] : expression.CapturingGroupNames()) {
    compiled_->groups.push_back(group);
    names_.push_back(name);
  }
  if (names_.size() > kMostNamedGroups) {
    throw Error(ErrorCode::Invalid,
                fmt::format("the pattern names more than {} groups", kMostNamedGroups));
  }
  if (names_.empty()) {
    throw Error(ErrorCode::Invalid, "the pattern names no group, so it gives no field", {},
                R"(name each field, as in (?P<level>\w+))");
  }
}

Pattern::~Pattern() = default;

bool Pattern::match(std::string_view line, std::span<std::string_view> cells) const {
  static thread_local std::vector<re2::StringPiece> found;
  const int count = compiled_->groups.back() + 1;
  found.resize(count);
  if (!compiled_->expression.Match({line.data(), line.size()}, 0, line.size(), RE2::UNANCHORED,
                                   found.data(), count)) {
    return false;
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const re2::StringPiece group = found[compiled_->groups[i]];
    // `\C` matches any one byte, and so can cut a character in two.
    if (!group.empty() && !is_utf8({group.data(), group.size()})) return false;
    cells[i] = {group.data(), group.size()};
  }
  return true;
}

std::shared_ptr<const Pattern> pattern_of(std::string_view text) {
  static thread_local std::shared_ptr<const Pattern> last;
  if (text.empty()) return nullptr;
  if (!last || last->text() != text) last = std::make_shared<Pattern>(text);
  return last;
}

}  // namespace weir::proto
