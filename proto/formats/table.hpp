#pragma once

#include <string>
#include <vector>

namespace weir::proto {

/// How the rows of a CSV or TSV input are laid out, as its header says.
struct Table {
  char separator = ',';
  /// Whether "1,5" is a number, as it is where a spreadsheet puts semicolons between cells.
  bool decimal_comma = false;
  std::vector<std::string> names{};
};

}  // namespace weir::proto
