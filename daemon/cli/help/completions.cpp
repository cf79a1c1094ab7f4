#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "daemon/cli/help/usage.hpp"

namespace weir::cli {
namespace {

std::string with_backslashes(std::string_view text, std::string_view special) {
  std::string escaped;
  for (const char c : text) {
    if (special.find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

std::string spaced(const std::vector<std::string>& words) {
  return fmt::to_string(fmt::join(words, " "));
}

std::string option_names(const Usage& usage) {
  std::vector<std::string> names;
  for (const Parameter& parameter : usage.parameters) {
    if (parameter.is_option()) names.push_back(parameter.name);
  }
  return spaced(names);
}

/// The arguments of `compgen` that list its values.
std::string bash_values(const Parameter& parameter) {
  if (parameter.takes_file()) return "-f";
  return parameter.takes_directory() ? "-d" : fmt::format("-W '{}'", spaced(parameter.choices));
}

std::string bash_cases(const Usage& command) {
  std::string cases;
  std::string positional = "-W ''";
  for (const Parameter& parameter : command.parameters) {
    if (!parameter.is_option()) positional = bash_values(parameter);
    if (!parameter.needs_value()) continue;
    cases += fmt::format("    '{} {} '*) from=({}) ;;\n", command.name, parameter.name,
                         bash_values(parameter));
  }
  return cases + fmt::format("    '{0} '*' -') from=(-W '{1}') ;;\n    '{0} '*) from=({2}) ;;\n",
                             command.name, option_names(command), positional);
}

std::string bash_script(const Usage& program) {
  std::string cases;
  std::string words = option_names(program);
  for (const Usage& command : program.commands) {
    cases += bash_cases(command);
    words += ' ' + command.name;
  }
  return fmt::format(R"sh(# bash completion for {0}

_{0}() {{
  local word=$2 previous=$3 from=(-W '')
  # Bash makes three words of --option=value.
  [[ $previous == = ]] && previous=${{COMP_WORDS[COMP_CWORD - 2]}}
  case "${{COMP_WORDS[1]}} $previous ${{word:0:1}}" in
{1}  esac
  ((COMP_CWORD == 1)) && from=(-W '{2}')
  [[ ${{from[0]}} == -W ]] || compopt -o filenames
  mapfile -t COMPREPLY < <(compgen "${{from[@]}}" -- "$word")
}}

complete -F _{0} {0}
)sh",
                     program.name, cases, words);
}

std::string zsh_quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? R"('\'')" : std::string(1, c);
  return quoted += '\'';
}

std::string zsh_action(const Parameter& parameter) {
  if (parameter.takes_file()) return "_files";
  if (parameter.takes_directory()) return "_files -/";
  return fmt::format("({})", spaced(parameter.choices));
}

/// As `_arguments` takes it.
std::string zsh_spec(const Parameter& parameter) {
  std::string spec = parameter.repeats ? "*" : "";
  if (!parameter.is_option()) {
    return fmt::format("{}:{}:{}", spec, parameter.name, zsh_action(parameter));
  }
  spec += fmt::format("{}{}[{}]", parameter.name, parameter.needs_value() ? "=" : "",
                      with_backslashes(parameter.help, R"(\[]:$)"));
  if (!parameter.needs_value()) return spec;
  return fmt::format("{}:{}:{}", spec, with_backslashes(parameter.value, ":"),
                     zsh_action(parameter));
}

std::string zsh_specs(const Usage& usage, std::size_t indent) {
  std::string specs;
  for (const Parameter& parameter : usage.parameters) {
    specs += fmt::format(" \\\n{:{}}{}", "", indent, zsh_quoted(zsh_spec(parameter)));
  }
  return specs;
}

std::string zsh_script(const Usage& program) {
  std::string commands;
  std::string cases;
  for (const Usage& command : program.commands) {
    commands += fmt::format("    {}\n", zsh_quoted(command.name + ':' + command.summary));
    cases += fmt::format("    {})\n      _arguments{} ;;\n", command.name, zsh_specs(command, 8));
  }
  return fmt::format(R"sh(#compdef {0}

_{0}() {{
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  local -a subcommands=(
{1}  )
  _arguments -C{2} \
    ':command:{{_describe command subcommands}}' '*::argument:->argument' && return
  case ${{state:+$words[1]}} in
{3}  esac
}}

# It is either loaded from $fpath, as the function itself, or sourced.
if [[ $funcstack[1] == _{0} ]]; then _{0} "$@"; else compdef _{0} {0}; fi
)sh",
                     program.name, commands, zsh_specs(program, 4), cases);
}

std::string fish_quoted(std::string_view text) {
  return fmt::format("'{}'", with_backslashes(text, R"(\')"));
}

std::string fish_lines(const Usage& usage, std::string_view opening) {
  std::string lines;
  for (const Parameter& parameter : usage.parameters) {
    std::string rule;
    if (parameter.is_option()) {
      rule = fmt::format(" -l {} -d {}", parameter.name.substr(2), fish_quoted(parameter.help));
    }
    if (parameter.needs_value()) rule += parameter.takes_file() ? " -r" : " -x";
    if (parameter.takes_file()) rule += " -F";
    if (parameter.takes_directory()) rule += " -a '(__fish_complete_directories)'";
    if (!parameter.choices.empty()) rule += " -a " + fish_quoted(spaced(parameter.choices));
    if (!rule.empty()) lines += fmt::format("{}{}\n", opening, rule);
  }
  return lines;
}

std::string fish_script(const Usage& program) {
  std::string script = fmt::format(R"sh(# fish completion for {0}

function __{0}_runs
    set -l words (commandline -opc)
    test "$words[2]" = "$argv"
end

complete -c {0} -f
)sh",
                                   program.name);
  const std::string at_start = fmt::format("complete -c {0} -n __{0}_runs", program.name);
  script += fish_lines(program, at_start);
  for (const Usage& command : program.commands) {
    script +=
        fmt::format("\n{} -a {} -d {}\n", at_start, command.name, fish_quoted(command.summary));
    script += fish_lines(
        command, fmt::format("complete -c {0} -n '__{0}_runs {1}'", program.name, command.name));
  }
  return script;
}

struct Dialect {
  std::string_view shell;
  std::string (*script)(const Usage&);
};

constexpr std::array<Dialect, 3> kDialects = {
    {{"bash", bash_script}, {"zsh", zsh_script}, {"fish", fish_script}}};

}  // namespace

std::vector<std::string> shell_names() {
  std::vector<std::string> names;
  names.reserve(kDialects.size());
  for (const Dialect& dialect : kDialects) names.emplace_back(dialect.shell);
  return names;
}

std::string completion_script(const Usage& program, std::string_view shell) {
  const auto* found = std::ranges::find(kDialects, shell, &Dialect::shell);
  if (found != kDialects.end()) return found->script(program);
  throw Error(ErrorCode::Invalid, fmt::format("unknown shell '{}'; there are {}", shell,
                                              fmt::join(shell_names(), ", ")));
}

}  // namespace weir::cli
