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
  if (string_.takes(c) || is_space(c)) return Step::Open;
  if (!has_begun() && c != '"' && c != '}') return Step::NotJson;

  if (c == '{') {
    plausible_ = plausible_ && (previous_ == ':' || previous_ == ',' || previous_ == '[');
    ++depth_;
  } else if (c == '}') {
    --depth_;
  } else if (c != '"' && !is_digit(c) && kBareCharacters.find(c) == std::string_view::npos) {
    plausible_ = false;
  }
  previous_ = c;
  return depth_ == 0 ? Step::Closed : Step::Open;
}

bool ItemScanner::may_start(char c) {
  return is_digit(c) || std::string_view("-\"[tfnNI").find(c) != std::string_view::npos;
}

bool ItemScanner::takes(char c, bool may_span_lines) {
  if (c == '\0') return false;
  if (c == '\n') return may_span_lines && depth_ > 0 && !string_.is_inside();
  if (string_.takes(c)) return true;
  if (depth_ == 0 && (c == ',' || c == ']')) return false;
  plausible_ = plausible_ && (!is_letter(c) || kBareCharacters.find(c) != std::string_view::npos);
  if (c == '[' || c == '{') ++depth_;
  if (depth_ > 0 && (c == ']' || c == '}')) --depth_;
  return true;
}

}  // namespace weir::proto
