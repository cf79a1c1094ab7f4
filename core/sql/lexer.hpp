#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace weir::sql {

struct Token {
  enum class Kind : std::uint8_t {
    End,
    /// A keyword or a name; dots may join its parts.
    Word,
    QuotedName,
    String,
    Number,
    /// A number with a unit, such as `15m` or `1h30m`.
    Quantity,
    Param,
    Symbol,
  };

  Kind kind = Kind::End;
  /// As it was written, quotes included.
  std::string_view text{};
  /// In characters from zero.
  std::size_t position = 0;

  bool is(Kind other) const { return kind == other; }
  /// Whether it is that symbol or, in any case, that keyword.
  bool is(std::string_view spelling) const;
  /// The text without its quotes or its `$`.
  std::string content() const;
};

/// Cuts a statement into tokens, skipping comments. The text must outlive them.
class Lexer {
 public:
  /// Throws unless the text is UTF-8.
  explicit Lexer(std::string_view text);

  /// Throws `Syntax` at what can start no token, and at a quote or comment that never ends.
  Token next();

 private:
  void skip_blanks();
  std::size_t quoted_size() const;
  Token take(Token::Kind kind, std::size_t size);
  [[noreturn]] void fail(const std::string& message, const std::string& hint = {}) const;

  std::string_view rest_;
  std::size_t position_ = 0;
};

/// The bytes of the Word that starts the text; zero if none does.
std::size_t word_size(std::string_view text);

}  // namespace weir::sql
