#pragma once

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "daemon/access/certificates.hpp"
#include "daemon/control/service.hpp"
#include "daemon/inputs.hpp"
#include "daemon/net/listener.hpp"

namespace weir::daemon {

class TopicInput;

/// Gives the settings as they are now, or throws an Error.
using ReadSettings = std::function<config::Settings()>;

/// A running daemon: the service, the sockets in front of it, and the threads that serve them.
class Server {
 public:
  /// Recovers the state, and only then listens. Throws as `serve` does.
  Server(const config::Settings& settings, ReadSettings reread);
  /// Drains: applies what has arrived, finishes the requests under way, and writes what is owed.
  ~Server();

  /// Logs where it listens, what is unguarded, and something to try.
  void greet() const;
  /// Applies the settings as they are now, or throws having changed nothing. It logs either. Safe
  /// on any thread but a loop's or a stream's.
  void reload();
  /// Drains, and saves. Throws if the state could not be saved.
  void stop();

 private:
  void open_front_doors();
  void open_topics();
  Terms control_terms(bool is_unix);
  Terms http_terms();
  std::vector<std::string> apply(config::Settings next);
  void log_risks() const;
  void drain();
  std::vector<Loop*> tcp_loops();
  /// In the order that they drain: each may still cause work for those after it.
  std::vector<Loop*> loops();

  const ReadSettings reread_;
  /// Held to change what follows, and to begin the drain.
  mutable std::mutex reload_mutex_;
  config::Settings settings_;
  Certificates certificates_;
  std::vector<std::string> greeting_;

  // Other threads hold callbacks into the loops, which therefore go last.
  /// Reads datagrams, and accepts the connections that `tcp_loops_` read.
  Loop front_loop_{"udp"};
  std::list<Loop> tcp_loops_;
  Loop http_loop_{"http"};
  Loop control_loop_{"control"};

  Service service_;
  Inputs inputs_;
  std::vector<std::unique_ptr<TopicInput>> topics_;
  config::Endpoint control_end_;
  Input* http_input_ = nullptr;
  Input* control_input_ = nullptr;
  std::shared_ptr<Listener> http_;
  std::shared_ptr<Listener> control_;
  std::shared_ptr<Listener> unix_;
};

}  // namespace weir::daemon
