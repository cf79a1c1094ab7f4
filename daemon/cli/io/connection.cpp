#include "daemon/cli/io/connection.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>

#include <fmt/core.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "config/endpoint.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"
#include "daemon/access/token_file.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/interrupt.hpp"
#include "daemon/cli/io/small_file.hpp"
#include "daemon/net/address.hpp"

namespace weir::cli {
namespace {

using Step = daemon::Transfer::Status;

constexpr std::chrono::seconds kConnectPatience(10);
constexpr std::string_view kTlsScheme = "tls://";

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

Descriptor connect_to_host(const config::Endpoint& endpoint, std::string_view address) {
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

/// Empty if the user has given none.
std::string token_of(const DaemonAddress& daemon) {
  if (daemon.token_file.empty())
    return std::string(trim(environment_variable("WEIR_TOKEN").value_or("")));
  std::string token(
      trim(read_small_file(daemon.token_file, 4 * config::kMostTokenBytes, "a token")));
  if (token.empty() || std::ranges::any_of(token, is_space)) {
    throw Error(ErrorCode::Invalid, fmt::format("{} must hold one token", daemon.token_file));
  }
  return token;
}

std::optional<daemon::TlsContext> tls_of(const DaemonAddress& daemon) {
  if (daemon.tls_cert.empty() && !daemon.tls_key.empty()) {
    throw Error(ErrorCode::Invalid, "--tls-key needs --tls-cert");
  }
  if (!daemon.location.starts_with(kTlsScheme) && daemon.tls_ca.empty() &&
      daemon.tls_cert.empty()) {
    return std::nullopt;
  }
  return daemon::TlsContext::for_client(daemon.tls_ca, daemon.tls_cert, daemon.tls_key);
}

}  // namespace

Connection::Connection(const DaemonAddress& daemon, std::chrono::seconds patience)
    : address_(daemon.location) {
  const std::string token = as_usage([&] { return token_of(daemon); });
  if (is_path(address_)) {
    socket_ = connect_to_path(address_);
  } else {
    const auto context = as_usage([&] { return tls_of(daemon); });
    const std::string host =
        address_.substr(address_.starts_with(kTlsScheme) ? kTlsScheme.size() : 0);
    const config::Endpoint endpoint = as_usage([&] { return config::parse_endpoint(host); });
    socket_ = connect_to_host(endpoint, address_);
    if (context) secure(*context, endpoint.host);
  }
  set_timeout(socket_, SO_RCVTIMEO, patience);
  sign_in(token);
}

void Connection::secure(const daemon::TlsContext& context, const std::string& host) {
  const Interruptible wait(socket_);
  set_timeout(socket_, SO_RCVTIMEO, kConnectPatience);
  const Step step = tls_.emplace(context, socket_.get(), host).handshake().status;
  if (step == Step::Done) return;
  throw Failure(
      Exit::Unreachable,
      fmt::format("no TLS with weir at {}: {}", address_,
                  step == Step::Failed ? tls_->failure() : "it does not answer"),
      "the port needs 'control.tls', with a certificate for that host that --tls-ca has signed");
}

// With no token, this asks whether one is needed.
void Connection::sign_in(const std::string& token) {
  send(proto::auth_request(token));
  const proto::Message reply = receive();
  if (const Value file = reply["token_file"], proof = reply["proof"];
      token.empty() && file.is(Type::Text) && proof.is(Type::Text)) {
    if (const auto found = daemon::proven_token(file.as_text(), proof.as_text(),
                                                to_string(daemon::local_end(socket_.get())),
                                                to_string(daemon::remote_end(socket_.get())))) {
      ask(proto::auth_request(*found));
      return;
    }
  }
  try {
    reply.check();
  } catch (const Error& error) {
    // A daemon from before there were tokens does not know the op.
    if (error.code() != ErrorCode::BadRequest) throw;
  }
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

bool Connection::has_ended() const {
  pollfd wanted{.fd = socket_.get(), .events = POLLRDHUP, .revents = 0};
  return ::poll(&wanted, 1, 0) > 0;
}

void Connection::send(std::string_view bytes) {
  const Interruptible wait(socket_);
  while (tls_ && !bytes.empty()) {
    const daemon::Transfer step = tls_->write(bytes);
    if (step.status != Step::Done && step.status != Step::WantsWrite) return;
    bytes.remove_prefix(step.bytes);
  }
  while (!bytes.empty()) {
    const ssize_t sent = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    // The daemon may have said why it hung up, so the failure is left for reading to find.
    if (sent < 0 && errno != EINTR) return;
    if (sent > 0) bytes.remove_prefix(sent);
  }
}

std::string_view Connection::read_some(std::span<char> buffer) {
  const Interruptible wait(socket_);
  std::optional<std::string_view> bytes;
  if (tls_) {
    daemon::Transfer step = tls_->read(buffer);
    while (step.status == Step::WantsRead && errno == EINTR) step = tls_->read(buffer);
    if (step.status != Step::WantsRead) bytes.emplace(buffer.data(), step.bytes);
  } else {
    bytes = socket_.read(buffer);
  }
  if (!bytes && errno == EAGAIN) unreachable(address_, "it does not answer");
  if (bytes && !bytes->empty()) {
    has_heard_ = true;
    return *bytes;
  }
  std::string message = fmt::format("lost the connection to weir at {}", address_);
  if (tls_ && !tls_->failure().empty()) message += ": " + tls_->failure();
  if (has_heard_ || is_path(address_)) throw Failure(Exit::Unreachable, message);
  throw Failure(Exit::Unreachable, message,
                tls_ ? "if it asks for a certificate, give --tls-cert and --tls-key"
                     : "if that port has TLS, connect to tls://HOST:PORT");
}

std::string Connection::read_line() {
  std::array<char, 64 * kKiB> buffer;
  std::size_t end = received_.find('\n', taken_);
  while (end == std::string::npos) {
    received_.erase(0, std::exchange(taken_, 0));
    const std::string_view bytes = read_some(buffer);
    received_ += bytes;
    end = received_.find('\n', received_.size() - bytes.size());
  }
  const std::size_t start = std::exchange(taken_, end + 1);
  return received_.substr(start, end - start);
}

}  // namespace weir::cli
