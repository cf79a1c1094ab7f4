#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/base/time.hpp"

// The command line as plain data, read off the parser's own definitions, and what is made of it.

namespace weir::cli {

struct Parameter {
  /// As in "--output", or "FILE" for a positional one.
  std::string name;
  /// What an option takes, as in "KIND", in brackets if it may be left out. Empty for a flag.
  std::string value{};
  std::string help{};
  /// The environment variable that stands in for it, if any.
  std::string variable{};
  /// All that it can be, if that is a short list.
  std::vector<std::string> choices{};
  bool is_required = false;
  bool repeats = false;

  bool is_option() const { return name.starts_with('-'); }
  bool takes_directory() const { return value == "DIR"; }
  bool takes_file() const { return name == "FILE" || value == "FILE" || value.ends_with("PATH"); }
  bool needs_value() const { return !value.empty() && !value.ends_with(']'); }
};

/// Of the program, or of one of its commands.
struct Usage {
  std::string name;
  std::string summary{};
  /// What its help says after the options.
  std::string details{};
  std::vector<Parameter> parameters{};
  std::vector<Usage> commands{};
};

std::vector<std::string> shell_names();
/// A script that teaches that shell the command line. Throws `Invalid` for an unknown shell.
std::string completion_script(const Usage& program, std::string_view shell);

/// A manual page, in roff.
std::string manual_page(const Usage& program, Instant date);

}  // namespace weir::cli
