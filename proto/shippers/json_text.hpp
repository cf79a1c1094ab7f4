#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

// Takes JSON apart as text, with no copy and no tree, however large it is. Only the level that is
// walked is checked: the values in it go on to the decoder as they were written, so a fault in one
// entry stays with that entry.

namespace weir::proto {

/// Finds where a JSON object, list or string ends, in bytes that may come in pieces.
class JsonEnd {
 public:
  /// How many of these bytes belong to the value, if it ends within them.
  std::optional<std::size_t> find(std::string_view bytes);
  /// Takes one byte, and says whether it is the value's last.
  bool ends_with(char c) {
    if (in_string_) {
      in_string_ = escaped_ || c != '"';
      escaped_ = !escaped_ && c == '\\';
    } else if (c == '"') {
      in_string_ = true;
    } else if (c == '{' || c == '[') {
      ++depth_;
    } else if (c == '}' || c == ']') {
      --depth_;
    }
    return depth_ == 0 && !in_string_;
  }

 private:
  std::size_t depth_ = 0;
  bool in_string_ = false;
  bool escaped_ = false;
};

/// The items of a list or the members of an object, in order. Throws `BadRequest` at a fault.
class JsonItems {
 public:
  /// `null` and no text at all stand for an empty one.
  static JsonItems of_list(std::string_view json) { return {json, '[', ']'}; }
  static JsonItems of_object(std::string_view json) { return {json, '{', '}'}; }

  bool next();
  /// As it stands between its quotes.
  std::string_view name() const { return name_; }
  std::string_view value() const { return value_; }
  /// The next value, or no text if there is none.
  std::string_view take() { return next() ? value_ : std::string_view(); }

 private:
  JsonItems(std::string_view json, char opener, char closer);
  std::string_view cut_value();
  void expect(char separator);

  std::string_view rest_;
  std::string_view name_;
  std::string_view value_;
  bool has_names_;
};

/// The value of the first member of that name, or no text if there is none.
std::string_view json_member(std::string_view object, std::string_view name);

/// What is between a string's quotes; any other value as it is.
constexpr std::string_view unquoted(std::string_view value) {
  return value.size() >= 2 && value.front() == '"' ? value.substr(1, value.size() - 2) : value;
}

}  // namespace weir::proto
