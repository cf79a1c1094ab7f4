#pragma once

#include <memory>

#include "daemon/cli/output/printer.hpp"
#include "daemon/cli/output/terminal.hpp"
#include "proto/control/client.hpp"

namespace weir::cli {

/// Shows the events of a subscription in one kind of output.
class EventPrinter {
 public:
  /// The arguments are those of a Printer.
  EventPrinter(Output output, Printer::Write data, Printer::Write remarks,
               const Terminal& terminal = {});

  void show(const proto::Message& event);

 private:
  void show_alert(const proto::Message& event);

  Output output_;
  Printer::Write data_;
  Printer::Write remarks_;
  Terminal terminal_;
  std::unique_ptr<Printer> printer_;
};

}  // namespace weir::cli
