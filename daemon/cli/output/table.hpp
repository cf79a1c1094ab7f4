#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/record/batch.hpp"
#include "daemon/cli/output/terminal.hpp"

namespace weir::cli {

/// Lays rows out in columns, for a person to read.
class Table {
 public:
  explicit Table(const Terminal& terminal = {}) : terminal_(terminal) {}

  /// The rows, under a header unless the last call's still fits them. On a terminal with room to
  /// spare, bars stand beside each ranking, and beside the numbers of the column `ranked`.
  std::string lines(const Batch& rows, const Column* ranked = nullptr);

 private:
  struct Cell {
    std::string text{};
    /// What its bar measures, if it has one.
    double magnitude = 0;
  };
  using Line = std::vector<Cell>;

  struct Heading {
    std::string name;
    std::size_t width = 0;
    bool aligns_right = false;
    /// The magnitude of a full bar; zero if the column has none.
    double full_bar = 0;
  };

  std::vector<Line> cells_of(const std::vector<const Column*>& columns, std::size_t rows,
                             const Column* ranked) const;
  /// How long a full bar can be; zero if there is no room.
  std::size_t bar_cells() const;
  std::string joined(const Line& cells, std::size_t bar_cells) const;

  Terminal terminal_;
  std::vector<Heading> headings_;
};

}  // namespace weir::cli
