#include "daemon/ingest/udp_input.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <exception>
#include <memory>
#include <utility>

#include <fmt/core.h>
#include <linux/sock_diag.h>

#include "daemon/log.hpp"

namespace weir::daemon {
namespace {

/// The kernel grants no more than net.core.rmem_max.
constexpr int kSocketBufferBytes = 8 * kMiB;
/// One turn reads about this much, which becomes one batch.
constexpr std::size_t kBatchBytes = 128 * kKiB;

}  // namespace

/// The datagrams of one call to recvmmsg.
class UdpInput::Datagrams {
 public:
  static constexpr std::size_t kCapacity = 32;

  /// How many it read.
  std::size_t receive(const Socket& socket) {
    for (std::size_t i = 0; i < kCapacity; ++i) {
      vectors_[i] = {.iov_base = (*payloads_)[i].data(), .iov_len = sizeof(Payload)};
      msghdr& header = headers_[i].msg_hdr;
      header.msg_name = &senders_[i];
      header.msg_namelen = sizeof senders_[i];
      header.msg_iov = &vectors_[i];
      header.msg_iovlen = 1;
    }
    return std::max(0, ::recvmmsg(socket.descriptor(), headers_.data(), kCapacity, 0, nullptr));
  }

  /// Decodes the first `count`, and says how many bytes they held.
  std::size_t decode(std::size_t count, proto::Decoder& decoder) {
    std::size_t bytes = 0;
    for (std::size_t i = 0; i < count; ++i) {
      if (std::memcmp(&senders_[i], &last_sender_, headers_[i].msg_hdr.msg_namelen) != 0) {
        last_sender_ = senders_[i];
        decoder.set_peer(host_of(last_sender_));
      }
      decoder.feed({(*payloads_)[i].data(), headers_[i].msg_len});
      decoder.end();
      bytes += headers_[i].msg_len;
    }
    return bytes;
  }

 private:
  /// No datagram is longer, so none is cut short.
  using Payload = std::array<char, 64 * kKiB>;
  using Payloads = std::array<Payload, kCapacity>;

  /// Left unwritten, so that only the pages that datagrams reach take memory.
  std::unique_ptr<Payloads> payloads_ = std::make_unique_for_overwrite<Payloads>();
  std::array<iovec, kCapacity> vectors_{};
  std::array<sockaddr_storage, kCapacity> senders_{};
  std::array<mmsghdr, kCapacity> headers_{};
  sockaddr_storage last_sender_{};
};

UdpInput::UdpInput(Socket socket, Route route, Streams& streams)
    : socket_(std::move(socket)), route_(std::move(route)), streams_(streams) {
  socket_.set_option(SOL_SOCKET, SO_RCVBUF, kSocketBufferBytes);
}

Task<> UdpInput::run() {
  constexpr Duration kGatherFor{1};

  Loop& loop = socket_.loop();
  Intake intake(loop, route_, {});
  Datagrams datagrams;
  while (!loop.is_draining()) {
    co_await socket_.wait(Socket::Direction::Read);
    const bool has_more = take_turn(datagrams, intake);
    poll_kernel_drops();
    // A worker that has fallen behind catches up sooner on fewer, larger batches.
    if (!has_more && intake.is_congested()) co_await pause(loop, kGatherFor);
  }
  while (!loop.is_overdue() && take_turn(datagrams, intake)) {
    co_await pause(loop);
  }
  co_await intake.finish();
}

bool UdpInput::take_turn(Datagrams& datagrams, Intake& intake) {
  std::size_t count = Datagrams::kCapacity;
  Loss at_stake{.earliest = Clock::now()};
  try {
    // Each datagram counts for a byte more than it holds, or empty ones would never end the turn.
    for (std::size_t bytes = 0; count == Datagrams::kCapacity && bytes < kBatchBytes;) {
      count = datagrams.receive(socket_);
      at_stake.records += count;
      bytes += count + datagrams.decode(count, intake.decoder());
    }
    intake.offer();
  } catch (const std::exception& error) {
    // There is no connection to fail here, and the input must go on.
    log::warn(fmt::format("{} dropped datagrams: {}", route_.input->url, error.what()));
    route_.input->received += at_stake.records;
    route_.input->overload += at_stake.records;
    report(at_stake);
    intake = Intake(socket_.loop(), route_, {});
    datagrams = Datagrams();
  }
  return count == Datagrams::kCapacity;
}

void UdpInput::poll_kernel_drops() {
  // SO_RXQ_OVFL would tell of a drop only with the next datagram, which may never come.
  std::array<std::uint32_t, SK_MEMINFO_VARS> info{};
  socklen_t size = sizeof info;
  const std::scoped_lock lock(poll_mutex_);
  if (::getsockopt(socket_.descriptor(), SOL_SOCKET, SO_MEMINFO, info.data(), &size) != 0) return;

  const std::uint32_t total = info[SK_MEMINFO_DROPS];
  const Loss loss{.records = total - std::exchange(kernel_drops_, total),
                  .earliest = std::exchange(polled_, Clock::now())};
  if (loss.records == 0) return;
  route_.input->kernel += loss.records;
  report(loss);
}

void UdpInput::report(Loss loss) {
  if (const auto worker = streams_.find(route_.input->stream)) worker->mailbox().report(loss);
}

}  // namespace weir::daemon
