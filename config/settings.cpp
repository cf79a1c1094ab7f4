#include "config/settings.hpp"

#include <fmt/core.h>

namespace weir::config {

std::string Input::url() const {
  return fmt::format("{}://{}", transport == Transport::Tcp ? "tcp" : "udp", to_string(listen));
}

}  // namespace weir::config
