#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "core/operators/answer.hpp"
#include "daemon/cli/output/terminal.hpp"

namespace weir::cli {

enum class Output : std::uint8_t { Table, Json, Csv, CsvRaw };

/// Shows answers in one kind of output.
class Printer {
 public:
  using Write = std::function<void(std::string_view)>;

  /// `data` takes the output itself, as suits `terminal`, and `remarks` each line that is no part
  /// of it.
  static std::unique_ptr<Printer> make(Output output, Write data, Write remarks,
                                       const Terminal& terminal = {});

  virtual ~Printer() = default;

  /// Shows exact rows that come ahead of the rest of their answer.
  virtual void add(const Batch& rows) = 0;
  /// Shows the answer's own rows, and says how good it is. Another answer may follow.
  virtual void finish(const Answer& answer) = 0;
};

}  // namespace weir::cli
