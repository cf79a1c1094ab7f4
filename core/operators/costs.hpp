#pragma once

#include <cstddef>

#include "core/sql/ast.hpp"
#include "core/sql/frame.hpp"

// What a statement's expressions take, apart from its state.
namespace weir {

/// How many rows a statement can be given together, for what it computes of them to stay within a
/// few MiB.
class Slicing {
 public:
  explicit Slicing(const sql::Select& select);

  std::size_t rows_at_once(const sql::Frame& rows) const;

 private:
  double row_bytes_ = 1;
  /// The text that it makes, as a multiple of the text in a record.
  double growth_ = 0;
};

/// About the most that its regular expressions take, each time that it is compiled.
std::size_t pattern_bytes(const sql::Select& select);

}  // namespace weir
