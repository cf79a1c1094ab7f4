#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "core/sql/ast.hpp"
#include "core/sql/lexer.hpp"
#include "core/sql/params.hpp"

namespace weir::sql {

/// The parser's place in a statement, and the small pieces of grammar that every clause uses.
/// Whatever must be there and is not throws an Error. The text and params must outlive it.
class Reader {
 public:
  /// Counts one level of nesting while it lives.
  class Level {
   public:
    explicit Level(Reader& in) : in_(&in) { in.check_depth(++in.depth_); }
    Level(const Level&) = delete;
    Level& operator=(const Level&) = delete;
    ~Level() { --in_->depth_; }

   private:
    Reader* in_;
  };

  Reader(std::string_view text, const Params& params, std::size_t max_depth);

  const Token& peek() const { return current_; }
  const Token& peek_next();
  std::size_t position() const { return current_.position; }
  Token take();

  /// Whether that keyword or symbol comes next. If not, an error here may suggest it.
  bool at(std::string_view spelling);
  bool accept(std::string_view spelling);
  void expect(std::string_view spelling);
  [[noreturn]] void fail(std::string_view expected, std::string hint = {}) const;
  void check_depth(std::size_t depth) const;

  bool at_name() const;
  Name name(std::string_view what);
  /// A number, text, NULL, TRUE, FALSE or parameter, if one comes next.
  std::optional<OwnedValue> accept_literal();
  OwnedValue literal(std::string_view what);
  /// A number, or a parameter that is one.
  Value number(std::string_view what);
  /// `15 MINUTES`, `15m` or `'15 minutes'`.
  Duration duration();
  /// `name sign value`.
  Option option(std::string_view sign);

  /// One or more of what `read` reads, with commas between.
  template <typename Read>
  auto list(Read read) {
    std::vector<std::invoke_result_t<Read>> items;
    do {
      items.push_back(read());
    } while (accept(","));
    return items;
  }

 private:
  const OwnedValue& param() const;
  /// Reads the unit of an amount that began at `position`.
  Duration duration_of(Value amount, std::size_t position);
  OwnedValue take_number(std::string sign);

  Lexer lexer_;
  Token current_;
  std::optional<Token> next_;
  std::vector<std::string_view> tried_;
  const Params* params_;
  std::size_t max_depth_;
  std::size_t depth_ = 0;
};

}  // namespace weir::sql
