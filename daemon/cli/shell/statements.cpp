#include "daemon/cli/shell/statements.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"

namespace weir::cli {
namespace {

constexpr std::size_t kMostStatementBytes = 64 * kMiB;

/// Gives `take` each token while it returns true. False if it comes to something that is none.
template <typename Take>
bool for_each_token(std::string_view text, Take take) {
  try {
    sql::Lexer lexer(text);
    sql::Token token = lexer.next();
    while (!token.is(sql::Token::Kind::End) && take(token)) token = lexer.next();
    return true;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

std::vector<StatementSplitter::Piece> StatementSplitter::feed(std::string_view text) {
  std::vector<Piece> ended;
  for (const char c : text) {
    const char before = std::exchange(last_, c);
    if (c == '\n') ++line_;
    if (place_ == Place::Code && c == ';') {
      if (!piece_.sql.empty()) ended.push_back(std::exchange(piece_, {}));
    } else if (place_ == Place::Code) {
      take_code(c, before);
    } else {
      if (!piece_.sql.empty()) piece_.sql += c;
      if ((place_ == Place::Quotes && c == piece_.sql[quote_offset_]) ||
          (place_ == Place::LineComment && c == '\n')) {
        place_ = Place::Code;
      } else if (place_ == Place::BlockComment && before == '*' && c == '/') {
        place_ = Place::Code;
        last_ = 0;
      }
    }
  }
  if (piece_.sql.size() <= kMostStatementBytes) return ended;
  throw Error(ErrorCode::Limit, fmt::format("the statement on line {} is over {}", finish()->line,
                                            format_size(kMostStatementBytes)));
}

void StatementSplitter::take_code(char c, char before) {
  std::string& sql = piece_.sql;
  if (sql.empty() && is_space(c)) return;
  if (sql.empty()) piece_.line = line_;
  sql += c;
  if (c == '\'' || c == '"' || c == '`') {
    // A quote that is written twice carries on what the first one seemed to close.
    if (c != before) quote_offset_ = sql.size() - 1;
    place_ = Place::Quotes;
  } else if ((before == '-' && c == '-') || (before == '/' && c == '*')) {
    place_ = c == '-' ? Place::LineComment : Place::BlockComment;
    last_ = 0;
    if (sql.size() == 2) sql.clear();
  }
}

std::optional<StatementSplitter::Piece> StatementSplitter::finish() {
  // A comment that is never closed may have swallowed statements, so it must not pass unseen.
  if (place_ == Place::BlockComment && piece_.sql.empty()) piece_.sql = "/*";
  Piece rest = std::exchange(*this, {}).piece_;
  return rest.sql.empty() ? std::nullopt : std::optional(std::move(rest));
}

std::vector<sql::Token> tokens_of(std::string_view text) {
  std::vector<sql::Token> tokens;
  for_each_token(text, [&](const sql::Token& token) {
    tokens.push_back(token);
    return true;
  });
  return tokens;
}

bool changes_things(std::string_view sql) {
  bool changes = false;
  for_each_token(sql, [&](const sql::Token& first) {
    changes = first.is("CREATE") || first.is("INSERT") || first.is("DROP");
    return false;
  });
  return changes;
}

std::string on_one_line(std::string_view sql) {
  std::string line;
  const char* end_of_last = nullptr;
  const bool is_whole = for_each_token(sql, [&](const sql::Token& token) {
    if (!line.empty() && token.text.data() != end_of_last) line += ' ';
    line += token.text;
    end_of_last = token.text.data() + token.text.size();
    return true;
  });
  return is_whole ? line : std::string(trim(sql));
}

}  // namespace weir::cli
