#include "daemon/access/exposure.hpp"

#include <fmt/core.h>

namespace weir::daemon {
namespace {

bool is_guarded(const config::Input& input) {
  return config::is_loopback(input.listen.host) || !input.allow.is_open() ||
         !input.shared_key.empty() || (input.tls && !input.tls->client_ca.empty());
}

}  // namespace

std::vector<std::string> exposure_warnings(const config::Settings& settings) {
  std::vector<std::string> warnings;
  for (const config::Input& input : settings.inputs) {
    if (is_guarded(input)) continue;
    warnings.push_back(fmt::format(
        "{} takes records from anyone who can reach it; guard it with 'allow'{}", input.url(),
        input.transport == config::Transport::Tcp ? " or 'tls.client_ca'" : ""));
  }
  const auto check = [&](std::string_view key, const config::Endpoint& endpoint, bool has_tls) {
    if (has_tls || config::is_loopback(endpoint.host)) return;
    warnings.push_back(
        fmt::format("tokens reach {} unencrypted; set '{}.tls'", to_string(endpoint), key));
  };
  check("control", settings.control, settings.control_tls.has_value());
  check("http", settings.http, settings.http_tls.has_value());
  return warnings;
}

}  // namespace weir::daemon
