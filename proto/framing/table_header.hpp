#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace weir::proto {

struct HeaderChoice {
  std::size_t index;
  char separator;
};

/// Which of a table's first rows, of which there must be one, is its header, and which of
/// `separators` parts its cells. That is the first row that names two columns or more and has
/// room for the rows below it. If there is none, it is the first row.
HeaderChoice find_header(const std::vector<std::string>& rows, std::string_view separators,
                         char usual_separator);

}  // namespace weir::proto
