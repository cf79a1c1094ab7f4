#pragma once

#include <optional>
#include <vector>

#include "config/settings.hpp"
#include "daemon/net/tls.hpp"

namespace weir::daemon {

/// The TLS of each listener that has it, as its files are now.
struct Certificates {
  /// Throws `Invalid`, naming the listener and the file.
  explicit Certificates(const config::Settings& settings);

  std::optional<TlsContext> control;
  std::optional<TlsContext> http;
  /// Parallel to the settings' inputs.
  std::vector<std::optional<TlsContext>> inputs;
};

}  // namespace weir::daemon
