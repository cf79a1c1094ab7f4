#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/record/batch.hpp"

namespace weir::cli {

/// Lays rows out in columns, for a person to read.
class Table {
 public:
  /// The rows, under a header unless the last call's still fits them.
  std::string lines(const Batch& rows);

 private:
  struct Heading {
    std::string name;
    std::size_t width = 0;
    bool aligns_right = false;
  };

  void append_line(std::string& out, const std::vector<std::string>& cells) const;

  std::vector<Heading> headings_;
};

}  // namespace weir::cli
