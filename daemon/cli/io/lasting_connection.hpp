#pragma once

#include <chrono>
#include <optional>
#include <string_view>
#include <utility>

#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/connection.hpp"

namespace weir::cli {

/// A connection that is made when it is needed, and again after it has been lost. It never repeats
/// a request, which the daemon may have acted on.
class LastingConnection {
 public:
  explicit LastingConnection(DaemonAddress daemon, std::chrono::seconds patience = {})
      : daemon_(std::move(daemon)), patience_(patience) {}

  /// Connects, unless it still is. Throws as a Connection does.
  void open() {
    if (!connection_ || connection_->has_ended()) connection_.emplace(daemon_, patience_);
  }

  proto::Message ask(std::string_view request) {
    open();
    try {
      return connection_->ask(request);
    } catch (const Failure&) {
      connection_.reset();
      throw;
    }
  }

 private:
  DaemonAddress daemon_;
  std::chrono::seconds patience_;
  std::optional<Connection> connection_;
};

}  // namespace weir::cli
