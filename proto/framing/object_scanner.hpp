#pragma once

#include <cstddef>
#include <cstdint>

namespace weir::proto {

/// Follows the strings in JSON, a byte at a time.
class StringTracker {
 public:
  bool is_inside() const { return inside_; }

  /// Whether the byte is inside a string or closes one.
  bool takes(char c) {
    const bool was_inside = inside_;
    inside_ = inside_ ? escaped_ || c != '"' : c == '"';
    escaped_ = was_inside && !escaped_ && c == '\\';
    return was_inside;
  }

 private:
  bool inside_ = false;
  bool escaped_ = false;
};

/// Finds where a JSON object ends, a byte at a time and without keeping any. It is no validator.
class ObjectScanner {
 public:
  enum class Step : std::uint8_t { Open, Closed, NotJson };

  /// Takes the next byte after the opening brace.
  Step step(char c);

  /// Whether what has passed looks enough like JSON to believe that it goes on past a newline.
  bool may_span_lines() const { return plausible_ && !string_.is_inside(); }

 private:
  bool has_begun() const { return previous_ != '{' || depth_ > 1; }

  std::size_t depth_ = 1;
  /// The last byte that was neither space nor inside a string.
  char previous_ = '{';
  StringTracker string_;
  bool plausible_ = true;
};

/// Finds where an item of a JSON array ends, if it is not an object. It is no validator either.
class ItemScanner {
 public:
  static bool may_start(char c);

  /// Whether the byte is still part of the item. Only a list can span lines.
  bool takes(char c, bool may_span_lines);
  /// Whether what has passed looks like JSON.
  bool is_plausible() const { return plausible_; }

 private:
  std::size_t depth_ = 0;
  StringTracker string_;
  bool plausible_ = true;
};

}  // namespace weir::proto
