#include "daemon/cli/io/connection.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>

#include <fmt/core.h>
#include <netdb.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "config/endpoint.hpp"
#include "core/base/units.hpp"
#include "daemon/cli/failure.hpp"

namespace weir::cli {
namespace {

constexpr std::chrono::seconds kConnectPatience(10);

[[noreturn]] void unreachable(std::string_view address, std::string_view reason) {
  throw Failure(Exit::Unreachable, fmt::format("cannot reach weir at {}: {}", address, reason),
                "start it with 'weir serve', or name its control socket with --connect");
}

void set_timeout(const Descriptor& socket, int direction, std::chrono::seconds patience) {
  const timeval limit{.tv_sec = patience.count(), .tv_usec = 0};
  ::setsockopt(socket.get(), SOL_SOCKET, direction, &limit, sizeof limit);
}

/// Not open if it fails, and then `errno` tells why.
Descriptor connect_to(const sockaddr* address, socklen_t size) {
  Descriptor socket(::socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (!socket.is_open()) return socket;
  set_timeout(socket, SO_SNDTIMEO, kConnectPatience);
  if (::connect(socket.get(), address, size) != 0) {
    if (errno == EINPROGRESS) errno = ETIMEDOUT;
    return Descriptor();
  }
  // From here on, a daemon that is slow to read is only pushing back.
  set_timeout(socket, SO_SNDTIMEO, {});
  return socket;
}

Descriptor connect_to_path(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (path.size() >= sizeof address.sun_path) unreachable(path, "the path is too long");
  std::ranges::copy(path, address.sun_path);
  Descriptor socket = connect_to(reinterpret_cast<const sockaddr*>(&address), sizeof address);
  if (!socket.is_open()) unreachable(path, last_error());
  return socket;
}

Descriptor connect_to_host(const std::string& address) {
  const config::Endpoint endpoint = as_usage([&] { return config::parse_endpoint(address); });
  addrinfo wanted{};
  wanted.ai_socktype = SOCK_STREAM;
  addrinfo* first = nullptr;
  const std::string port = std::to_string(endpoint.port);
  if (const int error = ::getaddrinfo(endpoint.host.c_str(), port.c_str(), &wanted, &first)) {
    unreachable(address, ::gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, decltype(&::freeaddrinfo)> owner(first, ::freeaddrinfo);
  for (const addrinfo* each = first; each != nullptr; each = each->ai_next) {
    if (Descriptor socket = connect_to(each->ai_addr, each->ai_addrlen); socket.is_open()) {
      return socket;
    }
  }
  unreachable(address, last_error());
}

bool is_path(std::string_view address) {
  if (address.find("://") != std::string_view::npos) return false;
  return address.find('/') != std::string_view::npos ||
         (address.find(':') == std::string_view::npos && address.ends_with(".sock"));
}

}  // namespace

Connection::Connection(std::string address, std::chrono::seconds patience)
    : address_(std::move(address)),
      socket_(is_path(address_) ? connect_to_path(address_) : connect_to_host(address_)) {
  set_timeout(socket_, SO_RCVTIMEO, patience);
}

proto::Message Connection::ask(std::string_view request) {
  send(request);
  proto::Message reply = receive();
  reply.check();
  if (!reply["ok"].is_true()) unreachable(address_, "what answers is not its control socket");
  return reply;
}

proto::Message Connection::receive() {
  std::string line = read_line();
  try {
    return proto::Message(std::move(line));
  } catch (const Error&) {
    unreachable(address_, "what answers is not its control socket");
  }
}

void Connection::send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    // The daemon may have said why it hung up, so the failure is left for reading to find.
    if (sent < 0 && errno != EINTR) return;
    if (sent > 0) bytes.remove_prefix(sent);
  }
}

std::string Connection::read_line() {
  std::array<char, 64 * kKiB> buffer;
  std::size_t end = received_.find('\n', taken_);
  while (end == std::string::npos) {
    received_.erase(0, std::exchange(taken_, 0));
    const auto bytes = socket_.read(buffer);
    if (!bytes && errno == EAGAIN) unreachable(address_, "it does not answer");
    if (!bytes || bytes->empty()) {
      throw Failure(Exit::Unreachable, fmt::format("lost the connection to weir at {}", address_));
    }
    received_ += *bytes;
    end = received_.find('\n', received_.size() - bytes->size());
  }
  const std::size_t start = std::exchange(taken_, end + 1);
  return received_.substr(start, end - start);
}

}  // namespace weir::cli
