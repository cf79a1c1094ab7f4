#include "core/sql/lexer.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/unicode.hpp"

namespace weir::sql {
namespace {

constexpr std::string_view kNoBreakSpace = "\u00a0";
/// How U+2000 to U+203F begin: the curly quotes and dashes that come with text pasted from a page.
constexpr std::string_view kTypography = "\xe2\x80";

bool is_word_byte(std::string_view text, std::size_t at) {
  if (at >= text.size()) return false;
  const char c = text[at];
  if (static_cast<unsigned char>(c) < 0x80) return is_letter(c) || is_digit(c) || c == '_';
  return !text.substr(at).starts_with(kTypography) && !text.substr(at).starts_with(kNoBreakSpace);
}

std::size_t end_of_word(std::string_view text, std::size_t at) {
  while (is_word_byte(text, at) || (text.substr(at, 1) == "." && is_word_byte(text, at + 1))) ++at;
  return at;
}

std::size_t end_of_digits(std::string_view text, std::size_t at) {
  while (at < text.size() && is_digit(text[at])) ++at;
  return at;
}

std::size_t number_size(std::string_view text) {
  std::size_t end = end_of_digits(text, 0);
  if (text.substr(end, 1) == ".") end = end_of_digits(text, end + 1);
  if (end == 0 || text.substr(0, end) == ".") return 0;
  if (!equal_ignoring_case(text.substr(end, 1), "e")) return end;
  const std::string_view sign = text.substr(end + 1, 1);
  const std::size_t exponent = end + (sign == "+" || sign == "-" ? 2 : 1);
  const std::size_t after = end_of_digits(text, exponent);
  return after > exponent ? after : end;
}

std::size_t symbol_size(std::string_view text) {
  static constexpr std::array<std::string_view, 8> kPairs = {
      "<=", ">=", "<>", "!=", "==", "=>", "||", "!~"};
  if (std::ranges::count(kPairs, text.substr(0, 2)) > 0) return 2;
  return std::string_view("()[],;.*/%+-=<>~").find(text.front()) == std::string_view::npos ? 0 : 1;
}

}  // namespace

std::size_t word_size(std::string_view text) {
  return is_word_byte(text, 0) && !is_digit(text.front()) ? end_of_word(text, 0) : 0;
}

bool Token::is(std::string_view spelling) const {
  return (is(Kind::Word) || is(Kind::Symbol)) && equal_ignoring_case(text, spelling);
}

std::string Token::content() const {
  if (is(Kind::Param)) return std::string(text.substr(1));
  if (!is(Kind::String) && !is(Kind::QuotedName)) return std::string(text);
  std::string inside;
  for (std::size_t i = 1; i + 1 < text.size(); i += text[i] == text.front() ? 2 : 1) {
    inside += text[i];
  }
  return inside;
}

Lexer::Lexer(std::string_view text) : rest_(text) {
  if (!is_utf8(text)) fail("the statement is not valid UTF-8");
}

Token Lexer::next() {
  using enum Token::Kind;
  skip_blanks();
  if (rest_.empty()) return take(End, 0);
  const char first = rest_.front();
  if (first == '\'') return take(String, quoted_size());
  if (first == '"' || first == '`') return take(QuotedName, quoted_size());
  if (first == '$' && is_word_byte(rest_, 1)) return take(Param, end_of_word(rest_, 1));
  if (const std::size_t size = word_size(rest_); size > 0) return take(Word, size);
  if (const std::size_t size = number_size(rest_); size > 0) {
    const std::size_t with_unit = end_of_word(rest_, size);
    return take(with_unit > size ? Quantity : Number, with_unit);
  }
  if (const std::size_t size = symbol_size(rest_); size > 0) return take(Symbol, size);
  if (static_cast<unsigned char>(first) < ' ') fail("unexpected control character");
  fail(fmt::format("unexpected character '{}'", first_character(rest_)),
       "text goes in 'single quotes', and an unusual name in \"double quotes\"");
}

void Lexer::skip_blanks() {
  while (!rest_.empty()) {
    std::size_t size = 0;
    if (is_space(rest_.front()) || rest_.starts_with(kNoBreakSpace)) {
      size = first_character(rest_).size();
    } else if (rest_.starts_with("--")) {
      size = std::min(rest_.find('\n'), rest_.size());
    } else if (rest_.starts_with("/*")) {
      const std::size_t end = rest_.find("*/", 2);
      if (end == std::string_view::npos) fail("this comment is never closed");
      size = end + 2;
    } else {
      return;
    }
    take(Token::Kind::End, size);
  }
}

std::size_t Lexer::quoted_size() const {
  const char quote = rest_.front();
  for (std::size_t at = rest_.find(quote, 1); at != std::string_view::npos;
       at = rest_.find(quote, at + 2)) {
    if (at + 1 == rest_.size() || rest_[at + 1] != quote) return at + 1;
  }
  fail("this quote is never closed", "a quote inside quotes is written twice, as in 'it''s'");
}

Token Lexer::take(Token::Kind kind, std::size_t size) {
  const Token token{kind, rest_.substr(0, size), position_};
  position_ += count_characters(token.text);
  rest_.remove_prefix(size);
  return token;
}

void Lexer::fail(const std::string& message, const std::string& hint) const {
  throw Error(ErrorCode::Syntax, message, position_, hint);
}

}  // namespace weir::sql
