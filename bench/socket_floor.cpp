// The least that any receiver can cost: it reads a loopback socket and counts lines.
//
// It prints its port, and then the count. TCP ends with its one connection, and UDP with an empty
// datagram.

#include <array>
#include <cerrno>
#include <cstdio>
#include <string_view>
#include <system_error>
#include <vector>

#include <netinet/in.h>
#include <sys/socket.h>

namespace {

auto checked(auto result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

void report(std::size_t number) {
  std::printf("%zu\n", number);
  std::fflush(stdout);
}

int open_on_free_port(int type) {
  constexpr int kBufferBytes = 8 << 20;
  const int link = checked(::socket(AF_INET, type, 0));
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  socklen_t size = sizeof address;
  checked(::bind(link, reinterpret_cast<sockaddr*>(&address), size));
  checked(::getsockname(link, reinterpret_cast<sockaddr*>(&address), &size));
  checked(type == SOCK_STREAM
              ? ::listen(link, 1)
              : ::setsockopt(link, SOL_SOCKET, SO_RCVBUF, &kBufferBytes, sizeof kBufferBytes));
  report(ntohs(address.sin_port));
  return link;
}

std::size_t count_lines(int link) {
  std::vector<char> buffer(256 << 10);
  std::size_t lines = 0;
  while (const std::size_t size = checked(::recv(link, buffer.data(), buffer.size(), 0))) {
    const std::string_view bytes(buffer.data(), size);
    for (auto at = bytes.find('\n'); at != std::string_view::npos; at = bytes.find('\n', at + 1))
      ++lines;
  }
  return lines;
}

std::size_t count_datagrams(int link) {
  constexpr std::size_t kAtOnce = 64;
  std::vector<std::array<char, 2048>> payloads(kAtOnce);
  std::array<iovec, kAtOnce> vectors{};
  std::array<mmsghdr, kAtOnce> headers{};
  for (std::size_t i = 0; i < kAtOnce; ++i) {
    vectors[i] = {payloads[i].data(), payloads[i].size()};
    headers[i].msg_hdr.msg_iov = &vectors[i];
    headers[i].msg_hdr.msg_iovlen = 1;
  }
  for (std::size_t datagrams = 0;;) {
    const int count = checked(::recvmmsg(link, headers.data(), kAtOnce, MSG_WAITFORONE, nullptr));
    for (int i = 0; i < count; ++i, ++datagrams) {
      if (headers[i].msg_len == 0) return datagrams;
    }
  }
}

}  // namespace

int main(int count, char** words) try {
  const std::string_view kind = count == 2 ? words[1] : "";
  if (kind == "tcp") {
    report(count_lines(checked(::accept(open_on_free_port(SOCK_STREAM), nullptr, nullptr))));
  } else if (kind == "udp") {
    report(count_datagrams(open_on_free_port(SOCK_DGRAM)));
  } else {
    std::fputs("usage: socket_floor tcp|udp\n", stderr);
    return 2;
  }
  std::getchar();  // Stays until its time and memory have been read.
} catch (const std::system_error& error) {
  std::fprintf(stderr, "socket_floor: %s\n", error.what());
  return 1;
}
