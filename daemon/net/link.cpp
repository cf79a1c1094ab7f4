#include "daemon/net/link.hpp"

#include <algorithm>
#include <cerrno>
#include <utility>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>

namespace weir::daemon {

Link::Link(Socket socket, std::string peer) : socket_(std::move(socket)), peer_(std::move(peer)) {
  constexpr int kKeepAliveAfterSeconds = 120;
  socket_.set_option(IPPROTO_TCP, TCP_NODELAY, 1);
  // Without this, a peer that vanishes would hold one of the connections for ever.
  socket_.set_option(SOL_SOCKET, SO_KEEPALIVE, 1);
  socket_.set_option(IPPROTO_TCP, TCP_KEEPIDLE, kKeepAliveAfterSeconds);
}

Task<bool> Link::readable(Deadline deadline) {
  if (loop().is_draining()) {
    co_await pause(loop());
    co_return true;
  }
  const bool ready = co_await socket_.wait(Socket::Direction::Read, deadline);
  co_return ready || loop().is_draining();
}

std::string_view Link::read(std::size_t max_bytes) {
  if (loop().is_overdue()) reading_ = Reading::Cut;
  if (!is_open()) return {};

  const auto buffer = loop().buffer();
  const auto size =
      ::recv(socket_.descriptor(), buffer.data(), std::min(buffer.size(), max_bytes), 0);
  if (size > 0) return {buffer.data(), static_cast<std::size_t>(size)};
  if (size == 0) {
    reading_ = Reading::Finished;
  } else if (errno != EAGAIN || loop().is_draining()) {
    reading_ = Reading::Cut;
  }
  return {};
}

Task<bool> Link::write(std::string_view bytes, Deadline deadline) {
  while (!bytes.empty()) {
    const auto size = ::send(socket_.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (size >= 0) {
      bytes.remove_prefix(size);
      continue;
    }
    if (errno != EAGAIN) co_return false;
    deadline = std::min(deadline, loop().drain_deadline());
    if (Clock::now() >= deadline) co_return false;
    co_await socket_.wait(Socket::Direction::Write, deadline);
  }
  co_return true;
}

bool Link::try_write(char byte) { return ::send(socket_.descriptor(), &byte, 1, MSG_NOSIGNAL) > 0; }

bool Link::peer_has_finished() const { return polls(POLLRDHUP); }
bool Link::peer_has_left() const { return polls(POLLHUP | POLLERR); }

Task<> Link::part_with(std::string_view bytes) {
  const Deadline deadline = after(Loop::kGrace);
  co_await write(bytes, deadline);
  ::shutdown(socket_.descriptor(), SHUT_WR);
  while (is_open() && Clock::now() < deadline) {
    co_await readable(deadline);
    read();
  }
}

void Link::reset_on_close(bool reset) {
  const linger option{.l_onoff = reset ? 1 : 0, .l_linger = 0};
  ::setsockopt(socket_.descriptor(), SOL_SOCKET, SO_LINGER, &option, sizeof option);
}

bool Link::polls(int events) const {
  pollfd asked{.fd = socket_.descriptor(), .events = static_cast<short>(events), .revents = 0};
  return ::poll(&asked, 1, 0) > 0 && (asked.revents & events) != 0;
}

}  // namespace weir::daemon
