#include "daemon/ingest/datagrams.hpp"

#include <algorithm>
#include <cstring>

namespace weir::daemon {

std::size_t Datagrams::receive(const Socket& socket) {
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

bool Datagrams::changes_sender(std::size_t index) {
  const sockaddr_storage& sender = senders_[index];
  if (std::memcmp(&sender, &last_sender_, headers_[index].msg_hdr.msg_namelen) == 0) return false;
  last_sender_ = sender;
  return true;
}

void Datagrams::answer(const Socket& socket, std::size_t index, std::string_view reply) const {
  ::sendto(socket.descriptor(), reply.data(), reply.size(), 0,
           reinterpret_cast<const sockaddr*>(&senders_[index]),
           headers_[index].msg_hdr.msg_namelen);
}

}  // namespace weir::daemon
