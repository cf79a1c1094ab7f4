#pragma once

#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/record/batch.hpp"

namespace weir::cli {

/// Writes rows as CSV. NULL is an empty cell, and empty text is a pair of quotes.
class Csv {
 public:
  /// What becomes of text that a spreadsheet would run.
  enum class Formulas : std::uint8_t { Defused, Kept };

  explicit Csv(Formulas formulas) : formulas_(formulas) {}

  /// The first rows come under a header, which fixes the columns.
  std::string lines(const Batch& rows);
  /// The columns that have turned up outside the header since this was last called.
  std::vector<std::string> take_left_out() { return std::exchange(left_out_, {}); }

 private:
  void append_line(std::string& out, const std::vector<Value>& cells) const;
  void append_cell(std::string& out, Value value) const;

  Formulas formulas_;
  std::vector<std::string> header_;
  std::set<std::string> seen_;
  std::vector<std::string> left_out_;
};

}  // namespace weir::cli
