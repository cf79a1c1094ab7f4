#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "proto/framing/table_framer.hpp"

namespace weir::cli {

/// Looks over a CSV or TSV file for what a spreadsheet shows one way and weir would read another.
class TableAudit {
 public:
  /// `rows` is null for any other kind of file, and must otherwise outlive it.
  TableAudit(std::string_view file, const proto::TableFramer* rows) : file_(file), rows_(rows) {}

  /// Takes the next row of data. Throws `Invalid` if the file would be misread.
  void check(std::string_view row);
  /// What the user should know, a line each.
  std::vector<std::string> remarks() const;

 private:
  void check_for_units(std::string_view row);
  void check_cell(std::string_view cell, std::size_t column);

  std::string file_;
  const proto::TableFramer* rows_;
  std::vector<proto::Cell> cells_;
  /// For each column, the first number that is dressed up and so is read as text.
  std::vector<std::string> dressed_;
  /// The first number like "1,5", and the first like "1.200".
  std::string with_comma_;
  std::string with_point_;
  /// Some number has a point that cannot mark thousands.
  bool has_decimal_point_ = false;
  std::size_t checked_ = 0;
  /// The first row, while it may be one of units: it has no digit, and the next row has a number.
  std::string units_row_;
  /// The first row that could not be cut into the header's columns.
  std::string misfit_;
  bool ends_in_total_ = false;
};

}  // namespace weir::cli
