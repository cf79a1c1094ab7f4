#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace weir::proto {

/// A regular expression whose named groups are fields. Safe on any thread.
class Pattern {
 public:
  /// Throws `Invalid` unless it is in RE2's syntax and names from 1 to 64 groups.
  explicit Pattern(std::string_view text);
  ~Pattern();

  const std::string& text() const { return text_; }
  const std::vector<std::string>& names() const { return names_; }

  /// Looks for a match anywhere in the line. `cells` gets the text of each name; a group that took
  /// no part gives a view with no data.
  bool match(std::string_view line, std::span<std::string_view> cells) const;

 private:
  struct Compiled;

  std::string text_;
  std::vector<std::string> names_;
  std::unique_ptr<Compiled> compiled_;
};

/// Shares the work with this thread's last call, if that had the same text. Null for empty text.
/// Throws as `Pattern` does.
std::shared_ptr<const Pattern> pattern_of(std::string_view text);

}  // namespace weir::proto
