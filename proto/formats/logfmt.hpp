#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/record/arena.hpp"
#include "proto/formats/field.hpp"

// Every line must be padded as `kLinePadding` says, and be UTF-8.

namespace weir::proto {

/// Whether the text starts with a key and an equals sign. It needs no padding.
bool starts_with_pair(std::string_view text);

/// Appends the `key=value` pairs of a line; values point into it or `arena`. If logfmt
/// `is_expected`, a key on its own is true. Otherwise the line must be wholly pairs.
Parsed parse_logfmt(std::string_view line, bool is_expected, std::size_t max_fields, Arena& arena,
                    Fields& fields);

/// All of a logfmt record but its values, as `JsonShape` is for JSON. It reads values that have no
/// escapes, and lines that have no key on its own and no commas between their pairs.
class LogfmtShape {
 public:
  /// The shape of a line that parses, which must outlive it; nothing unless it is that simple.
  static std::optional<LogfmtShape> of(std::string_view line);

  std::size_t size() const { return steps_.size(); }
  std::string_view lead(std::size_t index) const { return steps_[index].lead; }
  /// From now on that value is checked but not given.
  void skip(std::size_t index) { steps_[index].wanted = false; }

  /// Whether the line has this shape. If so, the start of `values`, which must have room for all,
  /// holds those that are not skipped.
  bool read(std::string_view line, std::span<Value> values) const;

 private:
  struct Step {
    /// What stands before the value, such as ` status=`.
    std::string_view lead;
    bool wanted = true;
  };

  std::vector<Step> steps_;
};

}  // namespace weir::proto
