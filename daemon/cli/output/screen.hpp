#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "core/base/error.hpp"
#include "daemon/cli/output/printer.hpp"
#include "daemon/cli/output/terminal.hpp"
#include "proto/control/client.hpp"

// Standard output and standard error, each written as suits what is behind it.

namespace weir::cli {

Terminal output_terminal();
Terminal error_terminal();

/// To standard output, with its remarks on standard error.
std::unique_ptr<Printer> standard_printer(Output output);
/// Prints a reply or an event as the daemon wrote it.
void print_json(const proto::Message& message);
/// Prints the reply to a statement.
void print_reply(const proto::Message& reply, Output output);

/// The line, with its "error:", "warning:" or the like in colour.
std::string with_painted_label(std::string_view line, const Terminal& terminal);
/// Writes lines, which must be printable already, to standard error.
void tell(std::string_view lines);
/// Tells of an error, and marks its place in `sql`.
void report(const Error& error, std::string_view sql = {});

}  // namespace weir::cli
