#include "proto/framing/object_scanner.hpp"

#include <string_view>

#include "core/base/text.hpp"

namespace weir::proto {
namespace {

/// All that JSON has outside its strings, but for digits, braces and quotes. With the letters of
/// NaN and Infinity, which Python writes, so that one spoils its object and not the document.
constexpr std::string_view kBareCharacters = ":,[].+-EtruefalsnNIiy";

}  // namespace

ObjectScanner::Step ObjectScanner::step(char c) {
  if (in_string_) {
    in_string_ = escaped_ || c != '"';
    escaped_ = !escaped_ && c == '\\';
    return Step::Open;
  }
  if (is_space(c)) return Step::Open;
  if (!has_begun() && c != '"' && c != '}') return Step::NotJson;

  if (c == '"') {
    in_string_ = true;
  } else if (c == '{') {
    plausible_ = plausible_ && (previous_ == ':' || previous_ == ',' || previous_ == '[');
    ++depth_;
  } else if (c == '}') {
    --depth_;
  } else if (!is_digit(c) && kBareCharacters.find(c) == std::string_view::npos) {
    plausible_ = false;
  }
  previous_ = c;
  return depth_ == 0 ? Step::Closed : Step::Open;
}

}  // namespace weir::proto
