#pragma once

#include <initializer_list>
#include <set>
#include <string>
#include <string_view>

#include "core/record/value.hpp"

// Columns and keys as labels, for Prometheus and Alertmanager alike.

namespace weir::proto {

/// Whether a label may be called that. Names that start with two underscores are reserved.
bool is_label_name(std::string_view name);

/// Gives out valid names, no two the same.
class LabelNames {
 public:
  LabelNames(std::initializer_list<std::string> taken = {}) : taken_(taken) {}

  /// The name with '_' for what a label cannot have, and a number after it if that is taken.
  std::string claim(std::string_view wanted);

 private:
  std::set<std::string> taken_;
};

/// Empty for NULL, which stands for no label, and so `""` for empty text. Long text is cut, and
/// ends in a hash of the whole.
std::string label_value(Value value);

}  // namespace weir::proto
