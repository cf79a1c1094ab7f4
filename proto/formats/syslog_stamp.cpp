#include "proto/formats/syslog_stamp.hpp"

#include <algorithm>
#include <cstddef>

#include "core/base/text.hpp"
#include "proto/formats/words.hpp"

namespace weir::proto {
namespace {

/// A counter, the origin and a sequence number.
constexpr int kMostCiscoWords = 3;

/// Takes the start of the text if it is like `form`, where 0 stands for any digit.
bool skip_form(std::string_view& text, std::string_view form) {
  const auto fits = [](char c, char model) { return model == '0' ? is_digit(c) : c == model; };
  if (!std::ranges::equal(text.substr(0, form.size()), form, fits)) return false;
  text.remove_prefix(form.size());
  return true;
}

bool skip_month(std::string_view& text) {
  constexpr std::string_view kMonths = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec ";
  if (text.size() < 4 || text[3] != ' ') return false;
  for (std::size_t at = 0; at < kMonths.size(); at += 4) {
    if (skip_prefix(text, kMonths.substr(at, 4))) return true;
  }
  return false;
}

/// "Mar  5 07:08:09.123", with a year before the month, after the day or at the end.
bool skip_bsd_stamp(std::string_view& text) {
  bool has_year = skip_form(text, "0000 ");
  if (!skip_month(text)) return false;
  skip_blanks(text);
  if (!skip_form(text, "00 ") && !skip_form(text, "0 ")) return false;
  has_year = has_year || skip_form(text, "0000 ");
  if (!skip_form(text, "00:00:00")) return false;
  if (skip_form(text, ".0")) {
    while (skip_form(text, "0")) {
    }
  }
  if (std::string_view rest = text;
      !has_year && text.starts_with(" 2") && skip_form(rest, " 0000 ")) {
    text.remove_prefix(5);
  }
  return true;
}

/// " UTC:" could be a tag, but not after Cisco's prefix or before its "%FACILITY-5-EVENT".
void skip_zone(std::string_view& text, bool is_cisco) {
  if (!text.starts_with(' ')) return;
  std::size_t end = 1;
  while (end < text.size() && text[end] >= 'A' && text[end] <= 'Z') ++end;
  const bool fits = end >= 4 && end <= 6 && text.substr(end).starts_with(is_cisco ? ":" : ": %");
  if (fits) text.remove_prefix(end);
}

/// Takes a stamp that stands right at the front, and gives its text.
std::string_view take_bare_stamp(std::string_view& line, bool is_cisco) {
  std::string_view rest = line;
  // A device whose clock is not in step says so with one of these.
  const bool is_marked = skip_prefix(rest, "*") || skip_prefix(rest, ".");
  const char* first = rest.begin();
  if (starts_with_iso_stamp(rest) && is_digit(rest.front())) {
    const std::string_view word = rest.substr(0, length_until<' '>(rest));
    rest.remove_prefix(word.size() - (word.ends_with(':') ? 1 : 0));
  } else if (!skip_bsd_stamp(rest)) {
    return {};
  }
  skip_zone(rest, is_cisco || is_marked);
  const std::string_view stamp(first, rest.begin());
  const bool has_colon = skip_prefix(rest, ":") || skip_prefix(rest, " :");
  if (!has_colon && (is_cisco || !(rest.empty() || is_blank(rest.front())))) return {};
  line = rest;
  skip_blanks(line);
  return stamp;
}

}  // namespace

SyslogStamp take_syslog_stamp(std::string_view& line) {
  SyslogStamp stamp;
  std::string_view rest = line;
  const bool has_empty_counter = skip_prefix(rest, ":");
  skip_blanks(rest);
  for (int words = 0; words <= kMostCiscoWords; ++words) {
    stamp.text = take_bare_stamp(rest, has_empty_counter || words > 0);
    if (!stamp.text.empty()) {
      line = rest;
      return stamp;
    }
    std::string_view word = take_word(rest);
    if (!word.ends_with(':')) break;
    word.remove_suffix(1);
    if (!std::ranges::all_of(word, is_digit)) stamp.origin = word;
  }
  return {};
}

}  // namespace weir::proto
