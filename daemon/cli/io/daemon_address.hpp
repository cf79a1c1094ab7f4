#pragma once

#include <string>

namespace weir::cli {

/// Where a daemon is, and the files that get a client in. An empty path is none.
struct DaemonAddress {
  /// HOST:PORT, tls://HOST:PORT, or the path of a Unix socket.
  std::string location = "127.0.0.1:7070";
  /// It takes the place of WEIR_TOKEN.
  std::string token_file{};
  // Any of these three makes HOST:PORT mean TLS.
  std::string tls_ca{};
  std::string tls_cert{};
  std::string tls_key{};
};

}  // namespace weir::cli
