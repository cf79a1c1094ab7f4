#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "daemon/access/certificates.hpp"
#include "daemon/control/service.hpp"
#include "daemon/ingest/inlet.hpp"
#include "daemon/net/listener.hpp"

namespace weir::daemon {

/// The config's TCP and UDP inputs, which a reload changes in two steps. One thread at a time, and
/// none of a loop.
class Inputs {
  class UdpReader;
  using UdpReaders = Swappable<std::vector<std::shared_ptr<UdpReader>>>;

  struct Port {
    config::Input asked;
    /// The same, with the port that the system chose.
    config::Input opened{};
    Input* counters = nullptr;
    /// Of TCP, only until its listener takes it.
    std::shared_ptr<Socket> socket{};
    std::shared_ptr<Listener> listener{};
    std::shared_ptr<UdpReader> reader{};
  };

 public:
  /// A change that can no longer fail. To drop it is to change nothing.
  class Plan {
    friend class Inputs;
    std::vector<Port> kept_or_new_;
    std::vector<Port> removed_;
  };

  /// `front` accepts and reads datagrams, and `readers` read connections. All must outlive it.
  Inputs(Service& service, Loop& front, std::vector<Loop*> readers);

  /// Binds the addresses that are new. Throws `Unavailable`.
  Plan prepare(const std::vector<config::Input>& inputs) const;
  /// Gives a line for each input that it opened, changed or closed. Unless this is the first call,
  /// the loops must be running.
  std::vector<std::string> commit(Plan plan, const Certificates& certificates);

  /// The first of them, as it was opened.
  std::optional<config::Input> first() const;

 private:
  void serve_tcp(Port& port, const std::optional<TlsContext>& tls);
  void serve_udp(Port& port);
  std::shared_ptr<const Inlet> inlet_of(const Port& port);
  void close(const Port& port);

  Service& service_;
  Loop& front_;
  const std::vector<Loop*> readers_;
  FrameMemory frames_;
  std::vector<Port> ports_;
  config::Limits limits_;
  std::shared_ptr<UdpReaders> udp_readers_;
};

}  // namespace weir::daemon
