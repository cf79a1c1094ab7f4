#pragma once

#include <string>
#include <vector>

#include "config/settings.hpp"
#include "daemon/access/token_file.hpp"
#include "daemon/access/tokens.hpp"

namespace weir::daemon {

/// What the config says about requests. A reload replaces it whole.
struct Policy {
  /// Makes a token in the state directory if one is needed, and throws as `keep_token` does.
  explicit Policy(const config::Settings& settings)
      : limits(settings.limits),
        http_hosts(settings.http_hosts),
        generated(needs_generated_token(settings) ? keep_token(settings.state_dir) : TokenFile()),
        tokens(settings.auth, generated.token) {}

  config::Limits limits;
  std::vector<std::string> http_hosts;
  /// Empty unless it is in use.
  TokenFile generated;
  Tokens tokens;
};

}  // namespace weir::daemon
