#include "daemon/ingest/udp_input.hpp"

#include <array>
#include <utility>

#include <linux/sock_diag.h>

#include "daemon/ingest/datagram_reader.hpp"

namespace weir::daemon {

UdpInput::UdpInput(Socket socket, std::shared_ptr<const Inlet> inlet)
    : socket_(std::move(socket)), inlet_(std::move(inlet)) {
  // The kernel grants no more than net.core.rmem_max.
  constexpr int kSocketBufferBytes = 8 * kMiB;
  socket_.set_option(SOL_SOCKET, SO_RCVBUF, kSocketBufferBytes);
}

Task<> UdpInput::run() {
  do {
    co_await run_with(inlet());
  } while (!is_ending());
}

Task<> UdpInput::run_with(std::shared_ptr<const Inlet> inlet) {
  constexpr Duration kGatherFor{1};

  Loop& loop = socket_.loop();
  DatagramReader reader(socket_, std::move(inlet));
  while (!is_ending()) {
    co_await socket_.wait(Socket::Direction::Read, reader.next_turn());
    if (reader.inlet() != this->inlet()) break;
    reader.take_turn();
    poll_kernel_drops();
    // Waking for each datagram, and waking a worker for it, costs many times what reading it does.
    if (reader.has_caught_up()) co_await pause(loop, kGatherFor);
  }
  for (const Deadline due = after(Loop::kGrace); is_ending() && Clock::now() < due;) {
    reader.take_turn();
    if (reader.has_caught_up()) break;
    co_await pause(loop);
  }
  co_await reader.finish();
}

void UdpInput::stop() {
  is_stopped_ = true;
  // On a socket with no peer this fails, but it still wakes whoever waits to read.
  ::shutdown(socket_.descriptor(), SHUT_RD);
}

void UdpInput::reconfigure(std::shared_ptr<const Inlet> inlet) {
  const std::scoped_lock lock(mutex_);
  inlet_ = std::move(inlet);
}

std::shared_ptr<const Inlet> UdpInput::inlet() const {
  const std::scoped_lock lock(mutex_);
  return inlet_;
}

void UdpInput::poll_kernel_drops() {
  // SO_RXQ_OVFL would tell of a drop only with the next datagram, which may never come.
  std::array<std::uint32_t, SK_MEMINFO_VARS> info{};
  socklen_t size = sizeof info;
  const std::scoped_lock lock(mutex_);
  if (::getsockopt(socket_.descriptor(), SOL_SOCKET, SO_MEMINFO, info.data(), &size) != 0) return;

  const std::uint32_t total = info[SK_MEMINFO_DROPS];
  const Loss loss{.records = total - std::exchange(kernel_drops_, total),
                  .earliest = std::exchange(polled_, Clock::now())};
  if (loss.records == 0) return;
  inlet_->route.input->kernel += loss.records;
  inlet_->report(loss);
}

}  // namespace weir::daemon
