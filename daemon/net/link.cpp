#include "daemon/net/link.hpp"

#include <algorithm>
#include <cerrno>
#include <utility>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>

namespace weir::daemon {
namespace {

using enum Transfer::Status;

}  // namespace

Link::Link(Socket socket, std::string peer) : socket_(std::move(socket)), peer_(std::move(peer)) {
  constexpr int kKeepAliveAfterSeconds = 120;
  socket_.set_option(IPPROTO_TCP, TCP_NODELAY, 1);
  // Without this, a peer that vanishes would hold one of the connections for ever.
  socket_.set_option(SOL_SOCKET, SO_KEEPALIVE, 1);
  socket_.set_option(IPPROTO_TCP, TCP_KEEPIDLE, kKeepAliveAfterSeconds);
}

Link::~Link() {
  if (tls_ && !resets_) tls_->say_goodbye();
}

Task<std::optional<std::string>> Link::secure(const TlsContext& context, Deadline deadline) {
  tls_.emplace(context, socket_.descriptor());
  for (Transfer step = tls_->handshake(); step.status != Done; step = tls_->handshake()) {
    if (step.status == Failed) co_return tls_->failure();
    deadline = std::min(deadline, loop().drain_deadline());
    if (Clock::now() >= deadline) co_return "the handshake took longer than limits.half_sent";
    const auto way = step.status == WantsRead ? Socket::Direction::Read : Socket::Direction::Write;
    co_await socket_.wait(way, deadline);
  }
  tls_status_ = Done;
  co_return std::nullopt;
}

Task<bool> Link::readable(Deadline deadline) {
  if (loop().is_draining() || (tls_status_ != WantsRead && tls_status_ != WantsWrite)) {
    co_await pause(loop());
    co_return true;
  }
  if (deadline == kNever) idle_since_ = Clock::now();
  const auto way = tls_status_ == WantsRead ? Socket::Direction::Read : Socket::Direction::Write;
  const bool ready = co_await socket_.wait(way, deadline);
  idle_since_ = kNever;
  co_return ready || loop().is_draining();
}

std::string_view Link::read(std::size_t max_bytes) {
  const Deadline last_read = std::min(loop().drain_deadline(), leave_by_.load());
  if (last_read != kNever && Clock::now() >= last_read) reading_ = Reading::Cut;
  if (!is_open()) return {};

  const auto buffer = loop().buffer().first(std::min(loop().buffer().size(), max_bytes));
  const Transfer step = tls_ ? decrypt(buffer) : receive(buffer);
  const std::string_view bytes(buffer.data(), step.bytes);
  spoke_http_ = sniffer_ && sniffer_->finds_http(bytes);
  if (step.status == Done && !spoke_http_) return bytes;

  // A dismissal looks like the peer's own end.
  if (step.status == Ended && leave_by_.load() == kNever) {
    reading_ = Reading::Finished;
  } else if ((step.status != WantsRead && step.status != WantsWrite) || last_read != kNever) {
    reading_ = Reading::Cut;
  }
  return {};
}

Task<bool> Link::write(std::string_view bytes, Deadline deadline) {
  while (!bytes.empty()) {
    const Transfer step = send(bytes);
    bytes.remove_prefix(step.bytes);
    if (step.status == Done) continue;
    if (step.status != WantsWrite) co_return false;
    deadline = std::min(deadline, loop().drain_deadline());
    if (Clock::now() >= deadline) co_return false;
    co_await socket_.wait(Socket::Direction::Write, deadline);
  }
  co_return true;
}

bool Link::try_write(char byte) { return send({&byte, 1}).status == Done; }

bool Link::peer_has_finished() const { return polls(POLLRDHUP); }
bool Link::peer_has_left() const { return polls(POLLHUP | POLLERR); }

Task<> Link::part_with(std::string_view bytes, Duration linger) {
  const Deadline deadline = after(linger);
  co_await write(bytes, deadline);
  if (tls_) tls_->say_goodbye();
  ::shutdown(socket_.descriptor(), SHUT_WR);
  for (read(); is_open() && Clock::now() < deadline; read()) co_await readable(deadline);
}

void Link::reset_on_close(bool reset) {
  resets_ = reset;
  const linger option{.l_onoff = reset ? 1 : 0, .l_linger = 0};
  ::setsockopt(socket_.descriptor(), SOL_SOCKET, SO_LINGER, &option, sizeof option);
}

void Link::dismiss() {
  Deadline never = kNever;
  if (leave_by_.compare_exchange_strong(never, after(Loop::kGrace))) {
    ::shutdown(socket_.descriptor(), SHUT_RD);
  }
}

Transfer Link::receive(std::span<char> buffer) {
  const auto size = ::recv(socket_.descriptor(), buffer.data(), buffer.size(), 0);
  if (size > 0) return {Done, static_cast<std::size_t>(size)};
  if (size == 0) return {Ended};
  return {errno == EAGAIN ? WantsRead : Failed};
}

// TLS gives one record a call, and a record may be a single line.
Transfer Link::decrypt(std::span<char> buffer) {
  if (tls_status_ == Ended || tls_status_ == Failed) return {tls_status_};
  std::size_t filled = 0;
  for (tls_status_ = Done; tls_status_ == Done && filled < buffer.size();) {
    const Transfer step = tls_->read(buffer.subspan(filled));
    tls_status_ = step.status;
    filled += step.bytes;
  }
  return {filled > 0 ? Done : tls_status_, filled};
}

Transfer Link::send(std::string_view bytes) {
  if (tls_) return tls_->write(bytes);
  const auto size = ::send(socket_.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  if (size >= 0) return {Done, static_cast<std::size_t>(size)};
  return {errno == EAGAIN ? WantsWrite : Failed};
}

bool Link::polls(int events) const {
  pollfd asked{.fd = socket_.descriptor(), .events = static_cast<short>(events), .revents = 0};
  return ::poll(&asked, 1, 0) > 0 && (asked.revents & events) != 0;
}

}  // namespace weir::daemon
