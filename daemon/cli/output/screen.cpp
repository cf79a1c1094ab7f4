#include "daemon/cli/output/screen.hpp"

#include <array>
#include <utility>

#include <unistd.h>

#include "daemon/cli/io/system.hpp"
#include "daemon/cli/output/display.hpp"

namespace weir::cli {

Terminal output_terminal() { return Terminal::at(STDOUT_FILENO); }
Terminal error_terminal() { return Terminal::at(STDERR_FILENO); }

std::unique_ptr<Printer> standard_printer(Output output) {
  return Printer::make(output, print, tell, output_terminal());
}

void print_json(const proto::Message& message) {
  print(output_terminal().harmless(message.line()) + '\n');
}

void print_reply(const proto::Message& reply, Output output) {
  output == Output::Json ? print_json(reply) : standard_printer(output)->finish(reply.answer());
}

std::string with_painted_label(std::string_view line, const Terminal& terminal) {
  static constexpr std::array<std::pair<std::string_view, Ink>, 4> kLabels = {
      {{"error:", Ink::Red},
       {"warning:", Ink::Yellow},
       {"hint:", Ink::Cyan},
       {"note:", Ink::Cyan}}};
  for (const auto& [label, ink] : kLabels) {
    if (line.starts_with(label)) {
      return terminal.painted(ink, label) + terminal.legible(line.substr(label.size()));
    }
  }
  return terminal.legible(line);
}

void tell(std::string_view lines) {
  const Terminal terminal = error_terminal();
  for (const std::string_view line : lines_of(lines)) remark(with_painted_label(line, terminal));
}

void report(const Error& error, std::string_view sql) {
  tell(describe_error(error, sql, error_terminal()));
}

}  // namespace weir::cli
