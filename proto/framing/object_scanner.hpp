#pragma once

#include <cstddef>
#include <cstdint>

namespace weir::proto {

/// Finds where a JSON object ends, a byte at a time and without keeping any. It is no validator.
class ObjectScanner {
 public:
  enum class Step : std::uint8_t { Open, Closed, NotJson };

  /// Takes the next byte after the opening brace.
  Step step(char c);

  /// Whether what has passed looks enough like JSON to believe that it goes on past a newline.
  bool may_span_lines() const { return plausible_ && !in_string_; }

 private:
  bool has_begun() const { return previous_ != '{' || depth_ > 1; }

  std::size_t depth_ = 1;
  /// The last byte that was neither space nor inside a string.
  char previous_ = '{';
  bool in_string_ = false;
  bool escaped_ = false;
  bool plausible_ = true;
};

}  // namespace weir::proto
