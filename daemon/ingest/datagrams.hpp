#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "core/base/units.hpp"
#include "daemon/net/socket.hpp"

namespace weir::daemon {

/// The datagrams of one call to recvmmsg.
class Datagrams {
 public:
  static constexpr std::size_t kCapacity = 32;

  /// Replaces them with what has arrived, and says how many that is.
  std::size_t receive(const Socket& socket);

  std::string_view bytes(std::size_t index) const {
    return {(*payloads_)[index].data(), headers_[index].msg_len};
  }
  /// Whether it has another sender than the datagram that this was last asked about.
  bool changes_sender(std::size_t index);
  std::string host(std::size_t index) const { return host_of(senders_[index]); }
  /// Writes to its sender, if that takes no waiting.
  void answer(const Socket& socket, std::size_t index, std::string_view reply) const;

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

}  // namespace weir::daemon
