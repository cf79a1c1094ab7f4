#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/base/time.hpp"
#include "core/record/arena.hpp"

// Statements as they were written. Every `position` is in characters from zero.
namespace weir::sql {

struct Name {
  std::string text;
  std::size_t position = 0;
};

/// `name => value` in a call, or `name = value` after WITH. The name is in lower case.
struct Option {
  std::string name;
  OwnedValue value;
  std::size_t position = 0;
};

/// Operators are calls too, named "and", "or", "not", "=", "<", "+" and so on. `x IN SET s` is the
/// call "in set" with the arguments `x` and the text 's', and `INTERVAL '1 hour'` is the call
/// "interval" with that many seconds. "and" and "or" take any number of arguments, none of which is
/// the same call again; `count(*)` has one, a Star. syntax.hpp lists the other operators.
struct Expr {
  enum class Kind : std::uint8_t { Literal, Field, Call, Star };

  Kind kind = Kind::Literal;
  /// A field's name, or a function's in lower case.
  std::string name{};
  OwnedValue value{};
  std::vector<Expr> args{};
  std::vector<Option> options{};
  bool distinct = false;
  std::size_t position = 0;

  static Expr literal(Value value, std::size_t position = 0) {
    return {.value = OwnedValue(value), .position = position};
  }
  static Expr field(std::string name, std::size_t position = 0) {
    return {.kind = Kind::Field, .name = std::move(name), .position = position};
  }
  static Expr call(std::string name, std::vector<Expr> args, std::size_t position = 0) {
    return {
        .kind = Kind::Call, .name = std::move(name), .args = std::move(args), .position = position};
  }

  bool is(Kind other) const { return kind == other; }
  bool is_call(std::string_view function) const { return is(Kind::Call) && name == function; }
  bool is_field(std::string_view field) const { return is(Kind::Field) && name == field; }
};

struct Window {
  enum class Kind : std::uint8_t { All, Time, Rows, Decay, HalfLife };

  Kind kind = Kind::All;
  /// The look-back of Time, or the half-life; positive.
  Duration span{};
  /// Of Time; zero when not given.
  Duration ending{};
  Duration every{};
  /// Of Rows; from 1 to 10^15.
  std::int64_t rows = 0;
  /// Of Decay; between 0 and 1.
  double decay = 0;
  /// Of Rows and Decay.
  bool per_group = false;
  std::size_t position = 0;

  bool is(Kind other) const { return kind == other; }
};

struct Sample {
  /// Positive for `SAMPLE n ROWS`; zero when a fraction is given.
  std::int64_t rows = 0;
  /// Above 0 and at most 1, for `PERCENT` and `a/b`.
  double fraction = 1;
  std::vector<Expr> by{};
  std::size_t position = 0;
};

struct Select {
  struct Item {
    Expr expr;
    /// Empty when not given.
    std::string alias{};
  };
  struct Order {
    Expr expr;
    bool descending = false;
    /// Unless the statement says otherwise, NULL comes last in either direction.
    bool nulls_first = false;
  };

  bool distinct = false;
  std::vector<Item> items{};
  /// Its text is empty when there is a subquery, or no FROM at all.
  Name from{};
  std::shared_ptr<const Select> subquery{};
  Window window{};
  std::optional<Sample> sample{};
  std::optional<Expr> where{};
  std::vector<Expr> group_by{};
  std::optional<Expr> having{};
  std::vector<Order> order_by{};
  std::optional<std::uint64_t> limit{};
  std::uint64_t offset = 0;
  std::vector<Option> with{};
};

enum class ObjectKind : std::uint8_t { Query, Stream, Set, Matcher, Alert };

struct Create {
  ObjectKind kind = ObjectKind::Query;
  Name name;
  bool replace = false;
  /// Of a query, an alert or a stream.
  Select select{};
  /// Of an alert: what FOR gives, or zero.
  Duration hold{};
  std::size_t hold_position = 0;
  /// Of a query or an alert: what TO gives, or empty text.
  Name sink{};
  /// Of a set.
  std::vector<Option> with{};
};

struct Insert {
  struct Row {
    std::vector<OwnedValue> values;
    std::size_t position = 0;
  };

  Name name;
  std::vector<Row> rows{};
};

struct Drop {
  ObjectKind kind = ObjectKind::Query;
  Name name;
  bool if_exists = false;
};

struct Show {
  ObjectKind kind = ObjectKind::Query;
};

struct Describe {
  Name name;
};

struct Statement {
  std::variant<Select, Create, Insert, Drop, Show, Describe> body;
  bool explain = false;
};

}  // namespace weir::sql
