#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/sql/lexer.hpp"

// SQL as text, before it is parsed. It may be unfinished, or wrong.

namespace weir::cli {

/// Cuts text that comes in pieces into statements, at each semicolon outside quotes and comments.
class StatementSplitter {
 public:
  struct Piece {
    /// From its first word, up to but without the semicolon.
    std::string sql{};
    /// Where it starts, from one.
    std::size_t line = 1;
  };

  enum class Place : std::uint8_t { Code, Quotes, LineComment, BlockComment };

  /// Gives the statements that the text ends. Throws `Limit` if one grows past any daemon's limit.
  std::vector<Piece> feed(std::string_view text);
  /// Gives what is left, if anything, and starts again.
  std::optional<Piece> finish();

  /// The statement that has been begun; empty if there is none.
  const std::string& unfinished() const { return piece_.sql; }
  Place place() const { return place_; }
  /// In `Place::Quotes`: where in `unfinished` they open.
  std::size_t quote_offset() const { return quote_offset_; }

 private:
  void take_code(char c, char before);

  Piece piece_;
  Place place_ = Place::Code;
  /// The last character, unless it has been used as half of a comment's mark.
  char last_ = 0;
  std::size_t quote_offset_ = 0;
  std::size_t line_ = 1;
};

/// Its tokens, up to the first thing that is none. The text must outlive them.
std::vector<sql::Token> tokens_of(std::string_view text);

/// Whether it is a CREATE, an INSERT or a DROP.
bool changes_things(std::string_view sql);

/// With a space for each comment and line break outside quotes.
std::string on_one_line(std::string_view sql);

}  // namespace weir::cli
