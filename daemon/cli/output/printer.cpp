#include "daemon/cli/output/printer.hpp"

#include <set>
#include <utility>

#include <fmt/core.h>

#include "daemon/cli/output/bars.hpp"
#include "daemon/cli/output/csv.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/sparklines.hpp"
#include "daemon/cli/output/table.hpp"
#include "proto/control/reply.hpp"

namespace weir::cli {
namespace {

void remark_warnings(const Answer& answer, const Printer::Write& remarks) {
  for (const Warning& warning : answer.warnings) remarks("warning: " + printable(warning.message));
}

class TablePrinter final : public Printer {
 public:
  TablePrinter(Write data, Write remarks, const Terminal& terminal)
      : data_(std::move(data)),
        remarks_(std::move(remarks)),
        terminal_(terminal),
        table_(terminal) {}

  void add(const Batch& rows) override {
    if (rows.size > 0) data_(table_.lines(rows));
    rows_ += rows.size;
  }

  void finish(const Answer& answer) override {
    if (answer.message.empty() || answer.rows.size > 0) {
      if (answer.rows.size > 0 || rows_ == 0)
        data_(table_.lines(answer.rows, ranking_column(answer)));
      if (terminal_.is_present) data_(sparklines(answer, terminal_));
      const std::string coverage = '(' + describe_coverage(answer, rows_ + answer.rows.size) + ')';
      const Ink ink = answer.covered.complete ? Ink::Faint : Ink::Yellow;
      data_(terminal_.painted(ink, terminal_.legible(coverage)) + '\n');
    }
    if (!answer.message.empty()) data_(terminal_.legible(printable(answer.message)) + '\n');
    remark_warnings(answer, remarks_);
    table_ = Table(terminal_);
    rows_ = 0;
  }

 private:
  Write data_;
  Write remarks_;
  Terminal terminal_;
  Table table_;
  std::uint64_t rows_ = 0;
};

class CsvPrinter final : public Printer {
 public:
  CsvPrinter(Csv::Formulas formulas, Write data, Write remarks)
      : data_(std::move(data)), remarks_(std::move(remarks)), csv_(formulas) {}

  void add(const Batch& rows) override {
    if (rows.size > 0) write(rows);
  }

  void finish(const Answer& answer) override {
    write(answer.rows);
    for (const Column& column : answer.rows.columns) {
      if (!has_estimates(column) || !estimated_.insert(column.name).second) continue;
      remarks_(fmt::format("note: {} is an estimate; --output json gives its bounds",
                           printable(column.name)));
    }
    if (!answer.message.empty()) remarks_(printable(answer.message));
    remark_warnings(answer, remarks_);
  }

 private:
  void write(const Batch& rows) {
    data_(csv_.lines(rows));
    for (const std::string& name : csv_.take_left_out()) {
      remarks_(fmt::format(
          "warning: {} is left out, as it came after the header; name it or use --output json",
          printable(name)));
    }
  }

  Write data_;
  Write remarks_;
  Csv csv_;
  std::set<std::string> estimated_;
};

class JsonPrinter final : public Printer {
 public:
  explicit JsonPrinter(Write data) : reply_(std::move(data)) {}

  void add(const Batch& rows) override { reply_.add(rows); }
  void finish(const Answer& answer) override { reply_.finish(answer); }

 private:
  proto::PiecewiseReply reply_;
};

}  // namespace

std::unique_ptr<Printer> Printer::make(Output output, Write data, Write remarks,
                                       const Terminal& terminal) {
  if (output == Output::Table) {
    return std::make_unique<TablePrinter>(std::move(data), std::move(remarks), terminal);
  }
  if (terminal.is_present) {
    data = [write = std::move(data), terminal](std::string_view text) {
      write(terminal.harmless(text));
    };
  }
  if (output == Output::Json) return std::make_unique<JsonPrinter>(std::move(data));
  const auto formulas = output == Output::Csv ? Csv::Formulas::Defused : Csv::Formulas::Kept;
  return std::make_unique<CsvPrinter>(formulas, std::move(data), std::move(remarks));
}

}  // namespace weir::cli
