#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/record/value.hpp"

namespace weir::proto {

/// All of a JSON record but its values. A logger writes the same keys in the same order line after
/// line, and comparing those bytes is several times quicker than parsing them again.
///
/// It reads only the simple values: text with no escapes, short plain numbers, true, false and
/// null. Every line must be padded as `kLinePadding` says.
class JsonShape {
 public:
  /// The shape of a valid JSON object, which must outlive it; nothing unless its values are simple.
  static std::optional<JsonShape> of(std::string_view line);

  /// How many values a record has. They are in the order that `parse_json_record` gives.
  std::size_t size() const { return steps_.size(); }
  /// What stands before that value, and after the last.
  std::string_view lead(std::size_t index) const { return steps_[index].lead; }
  std::string_view tail() const { return tail_; }
  /// From now on that value is checked but not given.
  void skip(std::size_t index) { steps_[index].wanted = false; }

  /// Whether the line is valid JSON of this shape. If so, the start of `values`, which must have
  /// room for all, holds those that are not skipped.
  bool read(std::string_view line, std::span<Value> values) const;

 private:
  struct Step {
    /// What stands before the value, such as `,"status":`.
    std::string_view lead;
    bool wanted = true;
  };

  std::vector<Step> steps_;
  std::string_view tail_;
};

}  // namespace weir::proto
