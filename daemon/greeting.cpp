#include "daemon/greeting.hpp"

#include <array>
#include <cstdlib>

#include <fmt/core.h>
#include <unistd.h>

#include "core/base/text.hpp"
#include "daemon/access/token_file.hpp"

namespace weir::daemon {
namespace {

/// Where a client on this machine finds it.
config::Endpoint from_here(config::Endpoint endpoint) {
  if (endpoint.host == "0.0.0.0") endpoint.host = "127.0.0.1";
  if (endpoint.host == "::") endpoint.host = "::1";
  return endpoint;
}

std::string sending_example(const config::Input& input) {
  const config::Endpoint to = from_here(input.listen);
  return fmt::format(R"(echo '{{"status":200}}' | nc {} {} {})",
                     input.transport == config::Transport::Tcp ? "-N" : "-u -w1", to.host, to.port);
}

std::string connect_flag(const config::Settings& settings, const config::Endpoint& control) {
  if (settings.control_tls) return " --connect " + absolute(settings.socket_path()).native();
  const config::Endpoint to = from_here(control);
  return to == config::Settings().control ? "" : " --connect " + to_string(to);
}

std::string asking_example(const std::string& connect, const std::string& stream) {
  const bool is_plain = stream.find_first_of("-.") == std::string::npos && !is_digit(stream[0]);
  return fmt::format("weir query{0} 'SELECT count(*) FROM {1}{2}{1} LAST 5 MINUTES'", connect,
                     is_plain ? "" : "\"", stream);
}

/// What goes before a command so that it runs beside the daemon; nothing outside the image.
std::string way_in() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): none is set.
  if (std::getenv("WEIR_IN_CONTAINER") == nullptr) return "";
  // Unless it is told otherwise, Docker names the host after the container's short id.
  constexpr std::size_t kIdDigits = 12;
  std::array<char, 256> buffer{};
  ::gethostname(buffer.data(), buffer.size() - 1);
  const std::string_view host = buffer.data();
  const bool is_id = host.size() == kIdDigits &&
                     host.find_first_not_of("0123456789abcdef") == std::string_view::npos;
  return fmt::format("docker exec {} ", is_id ? host : "CONTAINER");
}

}  // namespace

std::vector<std::string> things_to_try(const config::Settings& settings,
                                       const config::Endpoint& control,
                                       const std::optional<config::Input>& input) {
  const std::string connect = connect_flag(settings, control);
  const std::string inside = way_in();
  std::vector<std::string> commands;
  if (!inside.empty() && needs_generated_token(settings)) {
    commands.push_back(fmt::format("{}cat {}  # the token", inside,
                                   absolute(settings.state_dir / "token").native()));
  }
  if (input && !input->tls && input->protocol == proto::Protocol::Lines) {
    commands.push_back(sending_example(*input));
  }
  commands.push_back(inside +
                     (input ? asking_example(connect, input->stream) : "weir status" + connect));
  return commands;
}

}  // namespace weir::daemon
