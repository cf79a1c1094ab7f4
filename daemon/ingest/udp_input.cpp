#include "daemon/ingest/udp_input.hpp"

#include <array>
#include <optional>
#include <utility>

#include <fmt/core.h>
#include <linux/sock_diag.h>

#include "daemon/ingest/datagram_reader.hpp"
#include "daemon/log.hpp"

namespace weir::daemon {
namespace {

/// The kernel grants no more than net.core.rmem_max.
constexpr int kSocketBufferBytes = 8 * kMiB;

std::optional<std::uint32_t> kernel_drops_of(const Socket& socket) {
  // SO_RXQ_OVFL would tell of a drop only with the next datagram, which may never come.
  std::array<std::uint32_t, SK_MEMINFO_VARS> info{};
  socklen_t size = sizeof info;
  if (::getsockopt(socket.descriptor(), SOL_SOCKET, SO_MEMINFO, info.data(), &size) != 0) return {};
  return info[SK_MEMINFO_DROPS];
}

}  // namespace

UdpInput::UdpInput(Socket& socket, std::shared_ptr<const Inlet> inlet)
    : socket_(socket),
      inlet_(std::move(inlet)),
      kernel_drops_(kernel_drops_of(socket).value_or(0)) {
  socket_.set_option(SOL_SOCKET, SO_RCVBUF, kSocketBufferBytes);
}

Task<> UdpInput::run() {
  constexpr Duration kGatherFor{1};

  Loop& loop = socket_.loop();
  DatagramReader reader(socket_, inlet_);
  while (!is_stopped_ && !loop.is_draining()) {
    co_await socket_.wait(Socket::Direction::Read, reader.next_turn());
    reader.take_turn();
    poll_kernel_drops();
    // Waking for each datagram, and waking a worker for it, costs many times what reading it does.
    if (reader.has_caught_up()) co_await pause(loop, kGatherFor);
  }
  const Deadline due = after(Loop::kGrace);
  for (reader.take_turn(); !reader.has_caught_up() && Clock::now() < due; reader.take_turn()) {
    co_await pause(loop);
  }
  co_await reader.finish();
}

void UdpInput::stop() {
  is_stopped_ = true;
  socket_.interrupt();
}

void UdpInput::poll_kernel_drops() {
  const std::scoped_lock lock(poll_mutex_);
  const std::uint32_t total = kernel_drops_of(socket_).value_or(kernel_drops_);
  const Loss loss{.records = total - std::exchange(kernel_drops_, total),
                  .earliest = std::exchange(polled_, Clock::now())};
  if (loss.records == 0) return;
  inlet_->route.input->kernel += loss.records;
  inlet_->report(loss);
  log::warn_limited(fmt::format(
      "{}: the kernel dropped {} datagrams; send over TCP, or raise net.core.rmem_max to {}",
      inlet_->route.input->url, loss.records, kSocketBufferBytes));
}

}  // namespace weir::daemon
