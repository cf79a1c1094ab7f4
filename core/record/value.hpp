#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/base/time.hpp"

namespace weir {

class Summary;

/// Records hold the first six. The rest arise in SQL: `_time`, the entries of `top_k`, and
/// `frequencies`.
enum class Type : std::uint8_t { Null, Boolean, Integer, Real, Text, List, Time, Object, Summary };

/// One value, in sixteen bytes. Like a string_view, it does not own what it points at; that
/// usually lives in the Arena of a Batch. Text is always valid UTF-8.
class Value {
 public:
  constexpr Value() = default;

  static constexpr Value boolean(bool b) { return {Type::Boolean, {.integer = b ? 1 : 0}}; }
  static constexpr Value integer(std::int64_t n) { return {Type::Integer, {.integer = n}}; }
  static constexpr Value real(double x) { return {Type::Real, {.real = x}}; }
  static constexpr Value time(Instant t) { return {Type::Time, {.integer = epoch_ms(t)}}; }
  static constexpr Value text(std::string_view s) {
    return {Type::Text, {.text = s.data()}, s.size()};  // NOLINT(*-data-usage): its size is kept.
  }
  static constexpr Value list(std::span<const Value> items) {
    return {Type::List, {.items = items.data()}, items.size()};
  }
  /// `members` alternates between a name, as text, and its value.
  static constexpr Value object(std::span<const Value> members) {
    return {Type::Object, {.items = members.data()}, members.size()};
  }
  static constexpr Value summary(const Summary& s) { return {Type::Summary, {.summary = &s}}; }

  Type type() const { return type_; }
  bool is(Type type) const { return type_ == type; }
  bool is_null() const { return is(Type::Null); }
  bool is_number() const { return is(Type::Integer) || is(Type::Real); }
  bool is_true() const { return is(Type::Boolean) && as_boolean(); }

  // Each of these needs the value to have that type.
  bool as_boolean() const { return payload_.integer != 0; }
  std::int64_t as_integer() const { return payload_.integer; }
  double as_real() const { return payload_.real; }
  Instant as_time() const { return instant_at(payload_.integer); }
  std::string_view as_text() const { return {payload_.text, size_}; }
  const Summary& as_summary() const { return *payload_.summary; }
  /// Of a list or an object.
  std::span<const Value> items() const { return {payload_.items, size_}; }
  /// Of either kind of number.
  double as_double() const {
    return is(Type::Integer) ? static_cast<double>(payload_.integer) : payload_.real;
  }

 private:
  union Payload {
    std::int64_t integer;
    double real;
    const char* text;
    const Value* items;
    const Summary* summary;
  };

  constexpr Value(Type type, Payload payload, std::size_t size = 0)
      : payload_(payload), size_(static_cast<std::uint32_t>(size)), type_(type) {}

  Payload payload_{.integer = 0};
  std::uint32_t size_ = 0;
  Type type_ = Type::Null;
};

static_assert(sizeof(Value) == 16);

}  // namespace weir
