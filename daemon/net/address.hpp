#pragma once

#include <string>

#include <sys/socket.h>

#include "config/endpoint.hpp"

// The ends of sockets. An IPv4 address is spelt as one even on an IPv6 socket, and the host of a
// Unix socket is "local".

namespace weir::daemon {

/// The numeric address, without the port.
std::string host_of(const sockaddr_storage& address);

config::Endpoint local_end(int descriptor);
config::Endpoint remote_end(int descriptor);

}  // namespace weir::daemon
