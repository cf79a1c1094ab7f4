#include <map>

#include <fmt/core.h>

#include "daemon/cli/help/usage.hpp"

namespace weir::cli {
namespace {

constexpr std::string_view kClosingSections = R"(.TP
.B WEIR_TOKEN
The token that a client shows to the daemon.
.TP
.B NO_COLOR
Turns colour off, unless it is empty.
.TP
.B XDG_STATE_HOME
Holds the directory
.IR weir ,
for the daemon's state and the shell's history.
It is
.I \(ti/.local/state
by default.
.SH EXIT STATUS
.TP
.B 0
Done.
.TP
.B 1
Refused or failed.
.TP
.B 2
Bad usage or config.
.TP
.B 3
The daemon cannot be reached, or the connection was lost.
.SH EXAMPLES
Start the daemon, send it an access log, and ask about it:
.PP
.RS
.EX
weir serve &
weir send access.log
weir query \(aqSELECT top_k(path, 5) FROM logs\(aq
.EE
.RE
)";

/// So that it prints as it is written, even at the start of a line.
std::string roff(std::string_view text) {
  std::string escaped = text.starts_with('.') ? "\\&" : "";
  for (const char c : text) {
    switch (c) {
      case '\\': escaped += "\\e"; break;
      case '-': escaped += "\\-"; break;
      case '\'': escaped += "\\(aq"; break;
      case '\n': escaped += "\n\\&"; break;
      default: escaped += c;
    }
  }
  return escaped;
}

std::string heading_of(const Parameter& parameter) {
  if (!parameter.is_option()) return fmt::format("\\fI{}\\fR", roff(parameter.name));
  const std::string name = fmt::format("\\fB{}\\fR", roff(parameter.name));
  return parameter.value.empty() ? name : fmt::format("{} \\fI{}\\fR", name, roff(parameter.value));
}

std::string synopsis_of(const Usage& program, const Usage& command) {
  std::string line = fmt::format(R"(\fB{} {}\fR [\fIOPTIONS\fR])", program.name, command.name);
  for (const Parameter& parameter : command.parameters) {
    if (parameter.is_option()) continue;
    const std::string name = heading_of(parameter) + (parameter.repeats ? "..." : "");
    line += parameter.is_required ? ' ' + name : " [" + name + ']';
  }
  return line + '\n';
}

std::string entry_of(const Parameter& parameter) {
  return fmt::format(".TP\n{}\n{}.\n", heading_of(parameter), roff(parameter.help));
}

std::string section_of(const Usage& command) {
  std::string text = fmt::format(".SS {}\n{}.\n", command.name, roff(command.summary));
  if (!command.details.empty()) text += roff(command.details) + '\n';
  for (const Parameter& parameter : command.parameters) {
    if (parameter.name != "--help") text += entry_of(parameter);
  }
  return text;
}

std::string variables_of(const Usage& program) {
  std::map<std::string, std::string> options;
  for (const Usage& command : program.commands) {
    for (const Parameter& parameter : command.parameters) {
      if (!parameter.variable.empty()) options[parameter.variable] = parameter.name;
    }
  }
  std::string text;
  for (const auto& [variable, option] : options) {
    text += fmt::format(".TP\n.B {}\nStands in for \\fB{}\\fR.\n", variable, roff(option));
  }
  return text;
}

}  // namespace

std::string manual_page(const Usage& program, Instant date) {
  std::string page = fmt::format(R"(.TH WEIR 1 {} "weir {}" "User Commands"
.nh
.ad l
.SH NAME
weir \- answer SQL over streams of logs
.SH SYNOPSIS
.nf
)",
                                 format_time(date).substr(0, 10), WEIR_VERSION);
  for (const Usage& command : program.commands) page += synopsis_of(program, command);
  page += fmt::format(".fi\n.SH DESCRIPTION\n{}\n.SH OPTIONS\n", roff(program.summary));
  for (const Parameter& parameter : program.parameters) page += entry_of(parameter);
  page += ".SH COMMANDS\n";
  for (const Usage& command : program.commands) page += section_of(command);
  return fmt::format("{}.SH ENVIRONMENT\n{}{}", page, variables_of(program), kClosingSections);
}

}  // namespace weir::cli
