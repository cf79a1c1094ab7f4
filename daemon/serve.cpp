#include "daemon/serve.hpp"

#include <csignal>

#include <fmt/core.h>
#include <sys/resource.h>

#include "daemon/log.hpp"
#include "daemon/server.hpp"
#include "daemon/supervisor.hpp"

namespace weir::daemon {
namespace {

/// Holds back the signals that the daemon waits for, here and in every thread started from here.
sigset_t block_stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGHUP);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

/// The usual soft limit of 1,024 is below the default limit on connections.
void allow_all_descriptors() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

void hang_up(Server& server) {
  log::info("reloading on SIGHUP");
  supervisor::reloading();
  try {
    server.reload();
    supervisor::ready("serving");
  } catch (const Error& error) {
    log::info("carrying on as before");
    supervisor::ready(fmt::format("serving; the last SIGHUP changed nothing: {}", error.what()));
  }
}

}  // namespace

void serve(const config::Settings& settings, const ReadSettings& reread) {
  const sigset_t stop_signals = block_stop_signals();
  // The daemon outlives whoever reads its log.
  std::signal(SIGPIPE, SIG_IGN);
  allow_all_descriptors();

  {
    Server server(settings, reread);
    server.greet();
    supervisor::ready("serving");

    int signal = 0;
    while (sigwait(&stop_signals, &signal) == 0 && signal == SIGHUP) hang_up(server);
    log::info(fmt::format("draining on {}", signal == SIGTERM ? "SIGTERM" : "SIGINT"));
    supervisor::stopping();
    server.stop();
  }
  log::info("stopped");
}

}  // namespace weir::daemon
