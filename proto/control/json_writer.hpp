#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>

#include "core/record/value.hpp"

namespace weir::proto {

/// Appends JSON to a string and puts the commas in. The caller keeps the brackets balanced.
class JsonWriter {
 public:
  explicit JsonWriter(std::string& out) : out_(&out) {}

  /// Starts an object or a list, with '{' or '['.
  JsonWriter& open(char bracket);
  JsonWriter& close(char bracket);
  JsonWriter& key(std::string_view name);

  JsonWriter& value(Value value);
  /// Bytes that are not UTF-8 are repaired, as a message may quote half a character.
  JsonWriter& value(std::string_view text);
  JsonWriter& value(Instant time) { return value(Value::time(time)); }
  JsonWriter& value(std::same_as<bool> auto truth) { return value(Value::boolean(truth)); }
  JsonWriter& value(std::same_as<double> auto real) { return value(Value::real(real)); }
  JsonWriter& value(std::same_as<std::uint64_t> auto count) {
    return value(Value::integer(static_cast<std::int64_t>(count)));
  }
  /// Something that is JSON already.
  JsonWriter& raw(std::string_view json);

  template <typename T>
  JsonWriter& member(std::string_view name, const T& content) {
    return key(name).value(content);
  }
  /// Leaves the member out if the text is empty.
  JsonWriter& member_if_any(std::string_view name, std::string_view text) {
    return text.empty() ? *this : member(name, text);
  }

 private:
  void separate();

  std::string* out_;
  bool follows_value_ = false;
};

/// One line: an object with the members that `write` gives it.
template <typename Write>
std::string object_line(Write write) {
  std::string text;
  JsonWriter json(text);
  write(json.open('{'));
  text += "}\n";
  return text;
}

}  // namespace weir::proto
