#include "daemon/greeting.hpp"

#include <fmt/core.h>

#include "core/base/text.hpp"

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

}  // namespace

std::vector<std::string> things_to_try(const config::Settings& settings,
                                       const config::Endpoint& control,
                                       const std::optional<config::Input>& input) {
  const std::string connect = connect_flag(settings, control);
  if (!input) return {"weir status" + connect};
  const std::string asking = asking_example(connect, input->stream);
  if (input->tls || input->protocol != proto::Protocol::Lines) return {asking};
  return {sending_example(*input), asking};
}

}  // namespace weir::daemon
