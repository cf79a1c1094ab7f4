#pragma once

#include <filesystem>
#include <functional>
#include <list>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "daemon/control/service.hpp"
#include "daemon/ingest/udp_input.hpp"
#include "daemon/net/loop.hpp"

namespace weir::daemon {

/// A running daemon: the service, the sockets in front of it, and the threads that serve them.
class Server {
 public:
  /// Returns once it is listening. Throws as `serve` does. `settings` must outlive it.
  explicit Server(const config::Settings& settings);
  /// Drains: applies what has arrived, finishes the requests under way, and writes what is owed.
  ~Server();

  /// Drains, and saves. Throws if the state could not be saved.
  void stop();

  /// Lines for the log: where it listens, and something to try.
  const std::vector<std::string>& greeting() const { return greeting_; }

 private:
  void drain();
  void open_input(const config::Input& input);
  void open_control();
  void open_http();
  void accept(Socket socket, Input& input, std::vector<Loop*> loops,
              std::function<Task<>(Link&)> serve, std::string refusal = {});
  /// In the order that they drain: each may still cause work for those after it.
  std::vector<Loop*> loops();

  const config::Settings& settings_;
  std::vector<std::string> greeting_;
  std::vector<std::string> to_try_;

  // Other threads hold callbacks into the loops, which therefore go last.
  /// Reads datagrams, and accepts the connections that `tcp_loops_` read.
  Loop front_loop_{"udp"};
  std::list<Loop> tcp_loops_;
  Loop http_loop_{"http"};
  Loop control_loop_{"control"};

  Service service_;
  FrameMemory frames_{MemoryBudget::unlimited()};
  std::list<Socket> udp_sockets_;
  std::list<UdpInput> udp_inputs_;
};

}  // namespace weir::daemon
