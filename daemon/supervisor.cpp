#include "daemon/supervisor.hpp"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstddef>
#include <cstdlib>
#include <string>
#include <system_error>

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/log.hpp"

namespace weir::daemon::supervisor {
namespace {

/// A manager is busy while the machine boots, but one that never reads must not hold up a stop.
constexpr timeval kPatience{.tv_sec = 5, .tv_usec = 0};
/// systemd ignores a message of over 4 KiB.
constexpr std::size_t kMostStatusCharacters = 500;

/// `name` is a path, or '@' and a name in the abstract namespace. Gives 0 or an `errno`.
int send_datagram(std::string_view name, std::string_view message) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (!name.starts_with('/') && !name.starts_with('@')) return EAFNOSUPPORT;
  if (name.size() >= sizeof address.sun_path) return ENAMETOOLONG;
  std::ranges::copy(name, address.sun_path);
  if (name.starts_with('@')) address.sun_path[0] = '\0';
  const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + name.size());

  const int socket = ::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (socket < 0) return errno;
  ::setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &kPatience, sizeof kPatience);
  const ssize_t sent = ::sendto(socket, message.data(), message.size(), MSG_NOSIGNAL,
                                reinterpret_cast<const sockaddr*>(&address), size);
  const int error = sent < 0 ? errno : 0;
  ::close(socket);
  return error;
}

/// `state` is lines of NAME=VALUE.
void notify(std::string_view state) {
  const char* name = std::getenv("NOTIFY_SOCKET");  // NOLINT(concurrency-mt-unsafe): none is set.
  if (name == nullptr || *name == '\0') return;
  if (const int error = send_datagram(name, state)) {
    log::warn(fmt::format("cannot notify the service manager at {}: {}", name,
                          std::generic_category().message(error)));
  }
}

}  // namespace

void ready(std::string_view status) {
  // It may quote the config, where a newline would begin another assignment.
  std::string line = fmt::format("{:.{}}", status, kMostStatusCharacters);
  std::ranges::replace_if(line, [](unsigned char c) { return c < ' '; }, ' ');
  notify("READY=1\nSTATUS=" + line);
}

void reloading() {
  // On Linux, this clock is CLOCK_MONOTONIC.
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  notify(fmt::format("RELOADING=1\nMONOTONIC_USEC={}", now / std::chrono::microseconds(1)));
}

void stopping() { notify("STOPPING=1\nSTATUS=draining and saving"); }

}  // namespace weir::daemon::supervisor
