#include "daemon/net/socket.hpp"

#include <cerrno>
#include <system_error>
#include <utility>

#include <boost/asio/bind_cancellation_slot.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "core/base/error.hpp"

namespace weir::daemon {
namespace {

using IpEndpoint = asio::ip::tcp::endpoint;

[[noreturn]] void refuse(const std::string& where, const std::string& why) {
  throw Error(ErrorCode::Unavailable, fmt::format("cannot listen on {}: {}", where, why));
}

/// Passes on the result of a system call, unless it failed.
int check(int result, const std::string& where) {
  if (result < 0) refuse(where, std::generic_category().message(errno));
  return result;
}

Socket open_socket(Loop& loop, int family, int type, const std::string& where) {
  return {loop, check(::socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), where)};
}

Socket bind_ip(Loop& loop, const Binding& binding, int type) {
  const bool is_tcp = type == SOCK_STREAM;
  const std::string where = (is_tcp ? "tcp://" : "udp://") + to_string(binding.endpoint);
  boost::system::error_code unreadable;
  const IpEndpoint endpoint(asio::ip::make_address(binding.endpoint.host, unreadable),
                            binding.endpoint.port);
  if (unreadable) refuse(where, "the host is not an IP address");

  Socket socket = open_socket(loop, endpoint.protocol().family(), type, where);
  // On UDP this would let two daemons share the port, and one of them get nothing.
  if (is_tcp) socket.set_option(SOL_SOCKET, SO_REUSEADDR, 1);
  if (endpoint.address().is_v6()) {
    socket.set_option(IPPROTO_IPV6, IPV6_V6ONLY, binding.ipv6_only ? 1 : 0);
  }
  const auto share_port = [&](int shares) {
    for (const Socket* old : binding.successor_of) {
      old->set_option(SOL_SOCKET, SO_REUSEPORT, shares);
      socket.set_option(SOL_SOCKET, SO_REUSEPORT, shares);
    }
  };
  share_port(1);
  int result =
      ::bind(socket.descriptor(), endpoint.data(), static_cast<socklen_t>(endpoint.size()));
  if (result == 0 && is_tcp) result = ::listen(socket.descriptor(), SOMAXCONN);
  const int cause = errno;
  share_port(0);
  if (result < 0) refuse(where, std::generic_category().message(cause));
  return socket;
}

}  // namespace

struct Socket::Handle : asio::posix::stream_descriptor {
  using asio::posix::stream_descriptor::stream_descriptor;
};

Socket::Socket(Loop& loop, int descriptor)
    : loop_(&loop), handle_(std::make_unique<Handle>(loop.context(), descriptor)) {}
Socket::Socket(Socket&&) noexcept = default;
Socket::~Socket() = default;

int Socket::descriptor() const { return handle_->native_handle(); }

Task<bool> Socket::wait(Direction direction, Deadline deadline) {
  Loop::Interruption interruption(*loop_, deadline);
  boost::system::error_code outcome;
  co_await handle_->async_wait(
      direction == Direction::Read ? Handle::wait_read : Handle::wait_write,
      asio::bind_cancellation_slot(interruption.signal().slot(),
                                   asio::redirect_error(asio::use_awaitable, outcome)));
  co_return outcome != asio::error::operation_aborted;
}

void Socket::interrupt() {
  boost::system::error_code ignored;
  handle_->cancel(ignored);  // NOLINT(*-unused-return-value): it is that same code.
}

void Socket::set_option(int level, int name, int value) const {
  ::setsockopt(descriptor(), level, name, &value, sizeof value);
}

Socket listen_tcp(Loop& loop, const Binding& binding) {
  return bind_ip(loop, binding, SOCK_STREAM);
}

Socket bind_udp(Loop& loop, const Binding& binding) { return bind_ip(loop, binding, SOCK_DGRAM); }

Socket listen_unix(Loop& loop, const std::filesystem::path& path) {
  const std::string& where = path.native();
  sockaddr_un local{.sun_family = AF_UNIX, .sun_path = {}};
  if (where.size() >= sizeof local.sun_path) {
    refuse(where, fmt::format("a socket's path is at most {} bytes", sizeof local.sun_path - 1));
  }
  where.copy(local.sun_path, where.size());
  const auto* address = reinterpret_cast<const sockaddr*>(&local);

  std::error_code failure;
  if (path.has_parent_path()) create_directories(path.parent_path(), failure);
  if (failure) refuse(where, failure.message());
  if (is_socket(path, failure)) {
    const Socket probe = open_socket(loop, AF_UNIX, SOCK_STREAM, where);
    if (::connect(probe.descriptor(), address, sizeof local) == 0) {
      refuse(where, "another daemon is using it; give this one its own state directory");
    }
    if (errno == ECONNREFUSED) remove(path, failure);
  } else if (exists(path, failure)) {
    refuse(where, "a file that is not a socket is in the way");
  }

  Socket socket = open_socket(loop, AF_UNIX, SOCK_STREAM, where);
  check(::bind(socket.descriptor(), address, sizeof local), where);
  check(::chmod(where.c_str(), S_IRUSR | S_IWUSR), where);
  check(::listen(socket.descriptor(), SOMAXCONN), where);
  return socket;
}

}  // namespace weir::daemon
