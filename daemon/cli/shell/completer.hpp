#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace weir::cli {

/// The names that a statement can use.
class Vocabulary {
 public:
  enum class Kind : std::uint8_t { Stream, Query, Alert, Set, Matcher, Sink };

  virtual ~Vocabulary() = default;

  virtual std::vector<std::string> names(Kind kind) = 0;
  /// Those of a stream, a query or an alert; if `source` is empty, those of any stream.
  virtual std::vector<std::string> fields(const std::string& source) = 0;
};

struct Completion {
  /// What the word before the cursor is, and what to put in its place, which may be the same.
  std::string typed{};
  std::string replacement{};
  /// All that it could be, in order and printable, unless it is now complete.
  std::vector<std::string> choices{};
};

/// Completes the word at the cursor, given the text before and after that. A name gets quotes if it
/// needs them. One with control characters, for which SQL has no escapes, is only ever listed.
Completion complete(std::string_view before, std::string_view after, Vocabulary& vocabulary);

}  // namespace weir::cli
