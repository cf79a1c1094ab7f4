#include "daemon/net/listener.hpp"

#include <cerrno>
#include <chrono>
#include <system_error>
#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"

namespace weir::daemon {
namespace {

constexpr Duration kRetryEvery{50};
constexpr Duration kWarnEvery = std::chrono::seconds(10);

/// Counts a connection for as long as it lives.
class Seat {
 public:
  explicit Seat(std::atomic<std::uint64_t>* count) : count_(count) { ++*count_; }
  Seat(Seat&& other) noexcept : count_(std::exchange(other.count_, nullptr)) {}
  ~Seat() {
    if (count_) --*count_;
  }

 private:
  std::atomic<std::uint64_t>* count_;
};

Task<> run_connection(Link link, Seat seat, std::function<Task<>(Link&)> serve) {
  // Given up before the link closes, so that a peer that sees the close finds the seat free.
  const Seat held = std::move(seat);
  co_await serve(link);
}

Task<> turn_away(Link link, std::string refusal) { co_await link.part_with(refusal); }

class Acceptor {
 public:
  Acceptor(Socket socket, Listener listener)
      : socket_(std::move(socket)), listener_(std::move(listener)) {}

  Task<> run() {
    Loop& loop = socket_.loop();
    while (!loop.is_draining()) {
      co_await socket_.wait(Socket::Direction::Read);
      if (accept() == Outcome::Stuck) co_await pause(loop, kRetryEvery);
    }
    while (!loop.is_overdue() && accept() == Outcome::Accepted) co_await pause(loop);
  }

 private:
  enum class Outcome : std::uint8_t { Accepted, NoneWaiting, Stuck };

  Outcome accept() {
    const bool is_full = *listener_.connections >= listener_.max_connections;
    if (is_full) {
      warn(
          fmt::format("it has {} already, which is limits.connections", listener_.max_connections));
      if (listener_.refusal.empty()) return Outcome::Stuck;
    }

    sockaddr_storage peer{};
    socklen_t size = sizeof peer;
    const int descriptor = ::accept4(socket_.descriptor(), reinterpret_cast<sockaddr*>(&peer),
                                     &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (descriptor < 0) {
      if (errno == EAGAIN || errno == ECONNABORTED) return Outcome::NoneWaiting;
      warn(std::generic_category().message(errno));
      return Outcome::Stuck;
    }

    Loop& loop = *listener_.loops[accepted_++ % listener_.loops.size()];
    Link link(Socket(loop, descriptor), host_of(peer));
    loop.spawn(is_full
                   ? turn_away(std::move(link), listener_.refusal)
                   : run_connection(std::move(link), Seat(listener_.connections), listener_.serve));
    return Outcome::Accepted;
  }

  void warn(const std::string& why) {
    if (Clock::now() < next_warning_) return;
    next_warning_ = after(kWarnEvery);
    log::warn(fmt::format("{} cannot take another connection: {}", listener_.url, why));
  }

  Socket socket_;
  Listener listener_;
  std::size_t accepted_ = 0;
  Deadline next_warning_{};
};

}  // namespace

Task<> accept_connections(Socket socket, Listener listener) {
  Acceptor acceptor(std::move(socket), std::move(listener));
  co_await acceptor.run();
}

}  // namespace weir::daemon
