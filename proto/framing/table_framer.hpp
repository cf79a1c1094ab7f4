#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/formats/format.hpp"
#include "proto/formats/table.hpp"

namespace weir::proto {

/// Turns the lines of CSV or TSV into its rows of data: joins those that a quoted cell spans, finds
/// the separator and the header, and skips empty rows and repeats of the header.
///
/// A title may stand above the header, so it looks at the first rows together before it gives any.
/// What it holds is bounded by a few times the limit on a line.
class TableFramer {
 public:
  using Rows = std::vector<std::string>;

  /// `usual_separator` is for a table of one column. If `table` is given, no header is expected.
  TableFramer(char usual_separator, const RecordLimits& limits, std::shared_ptr<const Table> table)
      : usual_separator_(usual_separator), limits_(limits), table_(std::move(table)) {}

  /// False if the line, which may be blank, is a row of data, and so is the caller's. Otherwise it
  /// may append some rows to `out`.
  bool take_line(std::string_view line, Rows& out);
  /// The same for a row that something else has delimited. The first of these is the header.
  bool take_delimited(std::string_view row);

  /// Whether rows are waiting only for the header to be chosen.
  bool is_in_doubt() const { return first_rows_.size() > 1; }
  /// Chooses it now.
  void release(Rows& out);
  /// Gives all that it holds. The header stays in force.
  void end(Rows& out);

  /// Null until the header has been found.
  const std::shared_ptr<const Table>& table() const { return table_; }
  const std::string& header() const { return header_; }
  /// How many rows stood above the header.
  std::size_t titles() const { return titles_; }
  std::size_t pending_bytes() const { return open_row_.size() + first_bytes_; }

 private:
  std::string_view separators() const;
  bool take_row(std::string_view row, Rows& out);
  void give_row(std::string_view row, Rows& out);
  /// The quote was a stray one, so each line that it held together is a row.
  void break_open_row(Rows& out);
  /// Whether the row holds no data. It notes the separator if the row declares one.
  bool skips(std::string_view row);
  void set_header(std::string_view row, char separator);

  char usual_separator_;
  RecordLimits limits_;
  std::optional<char> declared_separator_;
  std::shared_ptr<const Table> table_;
  std::string header_;
  std::size_t titles_ = 0;
  /// The lines of a row that has a quote open.
  std::string open_row_;
  Rows first_rows_;
  std::size_t first_bytes_ = 0;
};

}  // namespace weir::proto
