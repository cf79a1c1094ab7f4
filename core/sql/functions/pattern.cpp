#include <array>
#include <memory>
#include <string>

#include <fmt/core.h>
#include <re2/re2.h>

#include "core/base/unicode.hpp"
#include "core/sql/functions/library.hpp"
#include "core/sql/functions/regex.hpp"
#include "core/sql/functions/text_writer.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

using std::string_view;

/// The whole match and the groups \1 to \9.
using Groups = std::array<re2::StringPiece, 10>;

/// Matches the part of a pattern before its first `%` against the front of the text. If that
/// succeeds, both are left with what follows.
bool take_segment(string_view& text, string_view& pattern, string_view escape) {
  std::size_t t = 0;
  std::size_t p = 0;
  while (p < pattern.size()) {
    const bool escaped = !escape.empty() && pattern.substr(p).starts_with(escape);
    if (!escaped && pattern[p] == '%') break;
    if (escaped) p += escape.size();
    if (t == text.size() || p == pattern.size()) return false;
    if (!escaped && pattern[p] == '_') {
      t += first_character(text.substr(t)).size();
    } else if (text[t++] != pattern[p]) {
      return false;
    }
    ++p;
  }
  text.remove_prefix(t);
  pattern.remove_prefix(p);
  return true;
}

/// Each segment takes the first place where it fits, which leaves the most room for the rest, so
/// nothing is ever tried again. Only the last must also reach the end.
bool is_like(string_view text, string_view pattern, string_view escape) {
  if (!take_segment(text, pattern, escape)) return false;
  while (!pattern.empty()) {
    pattern.remove_prefix(1);
    if (pattern.empty()) return true;
    const bool literal_start = escape.empty() && pattern.front() != '_' && pattern.front() != '%';
    for (;; text.remove_prefix(first_character(text).size())) {
      if (literal_start) text.remove_prefix(std::min(text.find(pattern.front()), text.size()));
      string_view text_after = text;
      string_view pattern_after = pattern;
      if (take_segment(text_after, pattern_after, escape) &&
          (!pattern_after.empty() || text_after.empty())) {
        text = text_after;
        pattern = pattern_after;
        break;
      }
      if (text.empty()) return false;
    }
  }
  return text.empty();
}

ExpressionPtr like(const Site& site) {
  std::string escape;
  if (site.args.size() > 2) {
    escape = site.constant_text(2, "its ESCAPE character");
    if (count_characters(escape) != 1) site.refuse(2, "ESCAPE takes one character");
  }
  return with_kernel(site, [escape](string_view text, string_view pattern) {
    return Value::boolean(is_like(text, pattern, escape));
  });
}

ExpressionPtr ilike(const Site& site) {
  std::vector<ExpressionPtr> lowered = site.args;
  for (ExpressionPtr& arg : lowered) arg = site.call("lower", {arg});
  return site.call("like", std::move(lowered));
}

std::shared_ptr<const RE2> regex_of(const Site& site) {
  const std::string pattern = site.constant_text(1, "its pattern");
  // The one construct that can cut a character in half.
  for (std::size_t at = pattern.find('\\'); at != std::string::npos;
       at = pattern.find('\\', at + 2)) {
    if (pattern[at + 1] == 'C') site.refuse(1, "bad regular expression: \\C is not supported");
  }
  auto regex = compile_regex(pattern);
  if (!regex->ok()) site.refuse(1, fmt::format("bad regular expression: {}", regex->error()));
  return regex;
}

bool search(const RE2& regex, string_view text, std::size_t from,
            std::span<re2::StringPiece> groups) {
  // An empty group is told from an unmatched one by its address, so that must not be null.
  const re2::StringPiece piece(text.empty() ? "" : text.data(), text.size());
  return regex.Match(piece, from, text.size(), RE2::UNANCHORED, groups.data(),
                     static_cast<int>(groups.size()));
}

string_view view_of(re2::StringPiece piece) { return {piece.data(), piece.size()}; }

ExpressionPtr regexp_like(const Site& site) {
  return with_kernel(site, [regex = regex_of(site)](string_view text) {
    return Value::boolean(search(*regex, text, 0, {}));
  });
}

/// The first group if the pattern has any, unless another is asked for.
ExpressionPtr regexp_extract(const Site& site) {
  const auto regex = regex_of(site);
  const std::int64_t last = std::min(regex->NumberOfCapturingGroups(), 9);
  std::int64_t group = std::min<std::int64_t>(last, 1);
  if (site.args.size() > 2) {
    const Value* asked = site.args[2]->constant();
    group = asked != nullptr && asked->is(Type::Integer) ? asked->as_integer() : -1;
    if (group < 0 || group > last) {
      site.refuse(2, fmt::format("the group must be a whole number from 0 to {}", last));
    }
  }
  return with_kernel(site, [regex, group](string_view text) {
    Groups groups;
    const bool found = search(*regex, text, 0, std::span(groups).first(group + 1));
    return found && groups[group].data() != nullptr ? Value::text(view_of(groups[group])) : Value();
  });
}

void expand(TextWriter& out, string_view rewrite, const Groups& groups) {
  for (std::size_t at = rewrite.find('\\'); at != string_view::npos; at = rewrite.find('\\')) {
    const char next = rewrite[at + 1];
    out.append(rewrite.substr(0, at)).append(next == '\\' ? "\\" : view_of(groups.at(next - '0')));
    rewrite.remove_prefix(at + 2);
  }
  out.append(rewrite);
}

void replace_all(TextWriter& out, const RE2& regex, string_view text, string_view rewrite) {
  Groups groups;
  const std::size_t needed = RE2::MaxSubmatch({rewrite.data(), rewrite.size()}) + 1;
  std::size_t copied = 0;
  std::size_t from = 0;
  bool first = true;
  while (from <= text.size() && search(regex, text, from, std::span(groups).first(needed))) {
    const std::size_t start = text.empty() ? 0 : groups[0].data() - text.data();
    const bool empty = groups[0].empty();
    // An empty match counts neither right after another match nor inside a character.
    const bool inside = start < text.size() && !starts_character(text[start]);
    if (!empty || ((first || start > copied) && !inside)) {
      expand(out.append(text.substr(copied, start - copied)), rewrite, groups);
      copied = start + groups[0].size();
      first = false;
    }
    from = empty ? start + 1 : copied;
  }
  out.append(text.substr(copied));
}

ExpressionPtr regexp_replace(const Site& site) {
  const auto regex = regex_of(site);
  const std::string rewrite = site.constant_text(2, "its replacement");
  if (std::string fault; !regex->CheckRewriteString(rewrite, &fault)) {
    site.refuse(2, fmt::format("bad replacement: {}", fault));
  }
  return with_kernel(site, [regex, rewrite](Arena& arena, string_view text) {
    return write_text(arena, [&](TextWriter& out) { replace_all(out, *regex, text, rewrite); });
  });
}

}  // namespace

Functions pattern_functions() {
  return {
      {"like", 2, 3, like},
      {"ilike", 2, 3, ilike},
      {"regexp_like", 2, 2, regexp_like},
      {"regexp_matches", 2, 2, regexp_like},
      {"regexp_extract", 2, 3, regexp_extract},
      {"regexp_replace", 3, 3, regexp_replace},
  };
}

}  // namespace weir::sql
