#include "daemon/sinks/channel.hpp"

#include <array>
#include <cerrno>
#include <fstream>
#include <future>
#include <system_error>
#include <thread>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/error.hpp"

namespace weir::daemon {
namespace {

using Status = Transfer::Status;

Error cannot(std::string_view what, std::string_view name, std::string_view why) {
  return {ErrorCode::Unavailable, fmt::format("cannot {} {}: {}", what, name, why)};
}

std::string meaning_of(int code) { return std::generic_category().message(code); }

Transfer transfer_of(ssize_t result, Status if_blocked) {
  if (result > 0) return {Status::Done, static_cast<std::size_t>(result)};
  if (result == 0) return {Status::Ended};
  return {errno == EAGAIN || errno == EINTR ? if_blocked : Status::Failed};
}

bool ends_mid_line(const std::filesystem::path& path) {
  std::error_code unknown;
  if (!is_regular_file(path, unknown)) return false;
  std::ifstream file(path, std::ios::binary);
  char last = '\n';
  file.seekg(-1, std::ios::end).get(last);
  return last != '\n';
}

struct Addresses {
  int failure = 0;
  std::shared_ptr<addrinfo> first{};
};

Addresses look_up(const config::Endpoint& endpoint, int flags) {
  addrinfo hints{};
  hints.ai_flags = flags | AI_NUMERICSERV;
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  const int failure =
      getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(), &hints, &found);
  return failure == 0 ? Addresses{0, {found, freeaddrinfo}} : Addresses{failure};
}

/// Nothing can interrupt the resolver, so it has a thread that can be left behind at the cutoff.
std::shared_ptr<addrinfo> addresses_of(const config::Endpoint& endpoint, const Cutoff& cutoff) {
  if (auto numeric = look_up(endpoint, AI_NUMERICHOST).first) return numeric;

  std::packaged_task<Addresses()> task([endpoint] { return look_up(endpoint, 0); });
  std::future<Addresses> answer = task.get_future();
  std::thread resolver(std::move(task));
  const auto is_known = [&](Duration time) {
    return answer.wait_for(time) == std::future_status::ready;
  };
  if (!cutoff.wait(kNever, is_known)) {
    resolver.detach();
    throw cannot("find", endpoint.host, "the resolver did not answer in time");
  }
  resolver.join();
  const Addresses found = answer.get();
  if (!found.first) throw cannot("find", endpoint.host, gai_strerror(found.failure));
  return found.first;
}

void tune(int socket) {
  const auto set = [&](int level, int name, int value) {
    ::setsockopt(socket, level, name, &value, sizeof value);
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 60);
}

}  // namespace

Channel::Channel(int descriptor, std::string name, bool is_socket)
    : descriptor_(descriptor), name_(std::move(name)), is_socket_(is_socket) {}

Channel::~Channel() {
  // To close with input unread would reset the connection, and discard what is still on its way.
  if (!peer_has_ended() && tls_) tls_->say_goodbye();
  tls_.reset();
  ::close(descriptor_);
}

std::unique_ptr<Channel> Channel::append_to(const std::filesystem::path& path) {
  constexpr int kFlags = O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
  const int descriptor = ::open(path.c_str(), kFlags, S_IRUSR | S_IWUSR | S_IRGRP);
  if (descriptor < 0) throw cannot("open", path.native(), meaning_of(errno));
  auto channel = std::make_unique<Channel>(descriptor, path, false);
  if (ends_mid_line(path)) channel->write("\n", Clock::now(), {});
  return channel;
}

std::size_t Channel::write(std::string_view bytes, Deadline deadline, const Cutoff& cutoff) {
  while (true) {
    const Transfer step = try_write(bytes);
    if (step.status == Status::Done) return step.bytes;
    if (step.status == Status::Ended) throw cannot("write to", name_, "the connection ended");
    if (step.status == Status::Failed) {
      throw cannot("write to", name_, tls_ ? tls_->failure() : meaning_of(errno));
    }
    if (!await(step.status, deadline, cutoff)) return 0;
  }
}

std::optional<std::string_view> Channel::read(std::span<char> buffer, Deadline deadline,
                                              const Cutoff& cutoff) {
  while (true) {
    const Transfer step = try_read(buffer);
    if (step.status == Status::Done || step.status == Status::Ended) {
      return std::string_view(buffer.data(), step.bytes);
    }
    if (step.status == Status::Failed) {
      throw cannot("read from", name_, tls_ ? tls_->failure() : meaning_of(errno));
    }
    if (!await(step.status, deadline, cutoff)) return std::nullopt;
  }
}

bool Channel::peer_has_ended() {
  constexpr int kMostReads = 256;
  std::array<char, 4096> unwanted{};
  for (int reads = 0; is_socket_ && reads < kMostReads; ++reads) {
    const Status status = try_read(unwanted).status;
    if (status != Status::Done) return status == Status::Ended || status == Status::Failed;
  }
  return false;
}

void Channel::shake_hands(const TlsContext& context, const std::string& host,
                          const Cutoff& cutoff) {
  const Deadline deadline = after(Cutoff::kStepTime);
  tls_.emplace(context, descriptor_, host);
  for (Transfer step = tls_->handshake(); step.status != Status::Done; step = tls_->handshake()) {
    if (step.status == Status::Failed) throw cannot("start TLS with", name_, tls_->failure());
    if (!await(step.status, deadline, cutoff)) {
      throw cannot("start TLS with", name_, meaning_of(ETIMEDOUT));
    }
  }
}

Transfer Channel::try_write(std::string_view bytes) {
  if (tls_) return tls_->write(bytes);
  return transfer_of(is_socket_ ? ::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL)
                                : ::write(descriptor_, bytes.data(), bytes.size()),
                     Status::WantsWrite);
}

Transfer Channel::try_read(std::span<char> buffer) {
  if (tls_) return tls_->read(buffer);
  return transfer_of(::read(descriptor_, buffer.data(), buffer.size()), Status::WantsRead);
}

bool Channel::await(Status status, Deadline deadline, const Cutoff& cutoff) const {
  const short events = status == Status::WantsRead ? POLLIN : POLLOUT;
  return cutoff.wait(deadline, [&](Duration time) {
    pollfd asked{.fd = descriptor_, .events = events, .revents = 0};
    return ::poll(&asked, 1, static_cast<int>(time.count())) > 0;
  });
}

Dialer::Dialer(const config::Remote& remote) : endpoint_(remote.endpoint) {
  if (remote.tls) tls_ = TlsContext::for_client(remote.tls->ca, remote.tls->cert, remote.tls->key);
}

std::unique_ptr<Channel> Dialer::connect(const Cutoff& cutoff) const {
  const std::string name = to_string(endpoint_);
  const std::shared_ptr<addrinfo> addresses = addresses_of(endpoint_, cutoff);
  int failure = 0;
  for (const addrinfo* address = addresses.get(); address; address = address->ai_next) {
    const int socket = ::socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    failure = errno;
    if (socket < 0) continue;
    auto channel = std::make_unique<Channel>(socket, name, true);
    tune(socket);

    failure = ::connect(socket, address->ai_addr, address->ai_addrlen) == 0 ? 0 : errno;
    if (failure == EINPROGRESS) {
      socklen_t size = sizeof failure;
      failure = ETIMEDOUT;
      if (channel->await(Status::WantsWrite, after(Cutoff::kStepTime), cutoff)) {
        ::getsockopt(socket, SOL_SOCKET, SO_ERROR, &failure, &size);
      }
    }
    if (failure != 0) continue;
    if (tls_) channel->shake_hands(*tls_, endpoint_.host, cutoff);
    return channel;
  }
  throw cannot("connect to", name, meaning_of(failure));
}

}  // namespace weir::daemon
