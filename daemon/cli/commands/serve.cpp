#include "daemon/serve.hpp"

#include <fmt/core.h>

#include "config/parse.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/input_file.hpp"

namespace weir::cli {
namespace {

constexpr std::size_t kMostConfigBytes = 16 * kMiB;

std::string read_config(const std::string& path) {
  InputFile file(path);
  std::string text;
  for (auto piece = file.read(); !piece.empty(); piece = file.read()) {
    text += piece;
    if (text.size() > kMostConfigBytes) {
      throw Error(ErrorCode::Limit, fmt::format("{} is over {}, too large to be a config", path,
                                                format_size(kMostConfigBytes)));
    }
  }
  return text;
}

void bind_all(config::Settings& settings, const std::string& host) {
  settings.control.host = settings.http.host = host;
  for (config::Input& input : settings.inputs) input.listen.host = host;
}

config::Settings settings_of(const ServeCommand& command) {
  config::Settings settings =
      config::parse_settings(command.config ? read_config(*command.config) : "",
                             command.config.value_or(""), environment_variable);
  if (command.state_dir) settings.state_dir = *command.state_dir;
  if (command.memory) settings.memory_bytes = config::parse_memory(*command.memory);
  if (command.bind) bind_all(settings, config::listen_address(*command.bind));
  if (settings.state_dir.empty()) {
    throw Error(ErrorCode::Invalid, "there is no state directory", {},
                "give --state-dir, or set HOME or XDG_STATE_HOME");
  }
  return settings;
}

}  // namespace

void ServeCommand::run() const {
  const config::Settings settings = as_usage([&] { return settings_of(*this); });
  try {
    daemon::serve(settings);
  } catch (const Error& error) {
    throw Failure(error.code() == ErrorCode::Unavailable ? Exit::Failed : Exit::BadUsage, error);
  }
}

}  // namespace weir::cli
