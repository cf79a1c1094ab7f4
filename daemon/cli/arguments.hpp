#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "daemon/cli/help/usage.hpp"

namespace weir::cli {

/// The values to offer for each option that has few. The options check their values themselves.
using Choices = std::map<const CLI::Option*, std::vector<std::string>>;

/// Declares the arguments of one command. It must not outlive what it is given.
class Arguments {
 public:
  using Text = const std::string&;
  using Take = std::function<void(Text)>;

  Arguments(CLI::App& command, Choices& choices) : command_(&command), choices_(&choices) {}

  CLI::Option* option(Text name, Text type, Text help, const Take& take) {
    const auto take_each = [take](const CLI::results_t& values) {
      for (Text value : values) take(value);
      return true;
    };
    return command_->add_option(name, take_each, help)->type_name(type);
  }

  CLI::Option* choice(Text name, Text type, Text help, std::vector<std::string> values,
                      const Take& take) {
    CLI::Option* added = option(name, type, help, take);
    (*choices_)[added] = std::move(values);
    return added;
  }

  template <typename Target>
  CLI::Option* text(Text name, Text type, Text help, Target& target) {
    return option(name, type, help, [&target](Text value) { target = value; });
  }

  void list(Text name, Text help, std::vector<std::string>& target) {
    command_->add_option(name, target, help)->type_name("");
  }

  void flag(Text name, Text help, bool& target) {
    command_->add_flag_callback(name, [&target] { target = true; }, help);
  }

  void details(Text text) { command_->footer(text); }

 private:
  CLI::App* command_;
  Choices* choices_;
};

/// All that has been declared.
inline Usage usage_of(const CLI::App& app, const Choices& choices) {
  Usage usage{app.get_name(), app.get_description(), app.get_footer()};
  for (const CLI::Option* option : app.get_options()) {
    const auto offered = choices.find(option);
    usage.parameters.push_back(
        {.name = option->get_name(),
         .value = option->get_expected_max() == 0 ? "" : option->get_type_name(),
         .help = option->get_description(),
         .variable = option->get_envname(),
         .choices = offered == choices.end() ? std::vector<std::string>() : offered->second,
         .is_required = option->get_required(),
         .repeats = option->get_expected_max() > 1 ||
                    option->get_multi_option_policy() == CLI::MultiOptionPolicy::TakeAll});
  }
  for (const CLI::App* command : app.get_subcommands(nullptr)) {
    usage.commands.push_back(usage_of(*command, choices));
  }
  return usage;
}

}  // namespace weir::cli
