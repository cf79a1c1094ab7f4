#include "daemon/cli/io/interrupt.hpp"

#include <atomic>
#include <cerrno>
#include <csignal>

#include <sys/socket.h>

namespace weir::cli {
namespace {

std::atomic<bool> interrupted = false;
std::atomic<int> awaited_socket = -1;

void on_interrupt(int /*signal*/) {
  const int error = errno;
  interrupted = true;
  if (const int socket = awaited_socket; socket >= 0) ::shutdown(socket, SHUT_RDWR);
  errno = error;
}

}  // namespace

void catch_interrupts() {
  // Without SA_RESTART, so that it also ends a wait to connect or to write.
  struct sigaction action{};
  action.sa_handler = on_interrupt;
  ::sigaction(SIGINT, &action, nullptr);
}

bool is_interrupted() { return interrupted; }
bool take_interrupt() { return interrupted.exchange(false); }

Interruptible::Interruptible(const Descriptor& socket) {
  awaited_socket = socket.get();
  if (interrupted) ::shutdown(socket.get(), SHUT_RDWR);
}

Interruptible::~Interruptible() { awaited_socket = -1; }

}  // namespace weir::cli
