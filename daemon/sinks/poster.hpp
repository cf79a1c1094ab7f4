#pragma once

#include <string>
#include <string_view>

#include "daemon/sinks/channel.hpp"

namespace weir::daemon {

/// Makes POST requests to one URL, each on a connection of its own. It follows no redirect.
class Poster {
 public:
  /// Throws as a Dialer does.
  explicit Poster(config::HttpTarget target);

  /// Gives nothing if the body was taken, and why not if the status says that the fault is in the
  /// body itself. Throws `Unavailable` for any other outcome, which may yet change.
  std::string post(std::string_view content_type, std::string_view body,
                   const Cutoff& cutoff) const;

 private:
  std::string head_for(std::string_view content_type, std::size_t body_bytes) const;

  config::HttpTarget target_;
  Dialer dialer_;
};

}  // namespace weir::daemon
