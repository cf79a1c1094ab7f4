#include "daemon/serve.hpp"

#include <filesystem>

#include <fmt/core.h>

#include "config/memory_limit.hpp"
#include "config/parse.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/small_file.hpp"
#include "daemon/cli/io/system.hpp"

namespace weir::cli {
namespace {

constexpr std::size_t kMostConfigBytes = 16 * kMiB;

void bind_all(config::Settings& settings, const std::string& host) {
  settings.control.host = settings.http.host = host;
  for (config::Input& input : settings.inputs) input.listen.host = host;
}

/// An empty config is valid, and would drop every query and token. But a pipe is empty the second
/// time, and so is a file at the moment that it is being saved.
void check_rereadable(const std::string& path) {
  std::error_code ignored;
  if (path == "-" || std::filesystem::is_other(path, ignored)) {
    throw Error(ErrorCode::Invalid,
                fmt::format("{} is not a file, so it cannot be read again", path));
  }
  if (std::filesystem::file_size(path, ignored) == 0) {
    throw Error(ErrorCode::Invalid, fmt::format("{} is empty", path), {},
                "if the defaults are meant, write {} in it");
  }
}

}  // namespace

config::Settings ServeCommand::settings() const {
  config::Settings read = config::parse_settings(
      config ? read_small_file(*config, kMostConfigBytes, "a config") : "", config.value_or(""),
      environment_variable, config::default_memory(config::cgroup_memory_limit()));
  if (state_dir) read.state_dir = *state_dir;
  if (memory) read.memory_bytes = config::parse_memory(*memory);
  if (bind) bind_all(read, config::listen_address(*bind));
  if (read.state_dir.empty()) {
    throw Error(ErrorCode::Invalid, "there is no state directory", {},
                "give --state-dir, or set HOME or XDG_STATE_HOME");
  }
  return read;
}

void ServeCommand::run() const {
  const config::Settings first = as_usage([this] { return settings(); });
  try {
    daemon::serve(first, [this] {
      if (config) check_rereadable(*config);
      return settings();
    });
  } catch (const Error& error) {
    throw Failure(error.code() == ErrorCode::Unavailable ? Exit::Failed : Exit::BadUsage, error);
  }
}

}  // namespace weir::cli
