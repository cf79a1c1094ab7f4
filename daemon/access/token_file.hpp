#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "config/settings.hpp"

// The token that a daemon makes for itself, and how a client on its machine comes by it.

namespace weir::daemon {

struct TokenFile {
  /// Absolute.
  std::filesystem::path path{};
  std::string token{};
};

/// Whether other machines can reach control or HTTP, though no token is configured.
bool needs_generated_token(const config::Settings& settings);

/// The token in the state directory, which is made if there is none. It leaves the file private.
/// Throws `Unavailable`.
TokenFile keep_token(const std::filesystem::path& state_dir);

/// Shows that the daemon knows the token, for the connection between those two ends alone.
std::string proof_of(std::string_view token, std::string_view client, std::string_view server);

/// The token in the file that a daemon has named, if its proof holds. So it goes only to one that
/// has it already, and never down a tunnel to another.
std::optional<std::string> proven_token(const std::filesystem::path& path, std::string_view proof,
                                        std::string_view client, std::string_view server);

}  // namespace weir::daemon
