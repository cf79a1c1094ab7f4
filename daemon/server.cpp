#include "daemon/server.hpp"

#include <algorithm>
#include <system_error>
#include <thread>
#include <utility>

#include <fmt/core.h>

#include "config/memory_limit.hpp"
#include "config/reload.hpp"
#include "daemon/access/exposure.hpp"
#include "daemon/cluster/cluster.hpp"
#include "daemon/control/session.hpp"
#include "daemon/greeting.hpp"
#include "daemon/http/message.hpp"
#include "daemon/http/session.hpp"
#include "daemon/kafka/topic_input.hpp"
#include "daemon/log.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

/// For an operator or a health check, at each of the three sockets that they may come by.
constexpr std::size_t kReservedSeats = 8;

/// Half the cores, which leaves the rest to the streams.
std::list<Loop> make_tcp_loops() {
  std::list<Loop> loops;
  const unsigned count = std::clamp(std::thread::hardware_concurrency() / 2, 1U, 8U);
  while (loops.size() < count) loops.emplace_back("tcp");
  return loops;
}

config::Endpoint bound(const config::Endpoint& asked, const Socket& socket) {
  return {.host = asked.host, .port = local_end(socket.descriptor()).port};
}

std::string busy_response(const Error& why) {
  const HttpResponse busy = refusal(HttpError(HttpStatus::ServiceUnavailable, why));
  return head_of(busy, false) + busy.body;
}

}  // namespace

Server::Server(const config::Settings& settings, ReadSettings reread)
    : reread_(std::move(reread)),
      settings_(settings),
      certificates_(settings),
      tcp_loops_(make_tcp_loops()),
      service_(settings, [this] { reload(); }),
      inputs_(service_, front_loop_, tcp_loops()) {
  Inputs::Plan plan = inputs_.prepare(settings.inputs);
  if (!settings.cluster) open_topics();
  // After all else that can fail, which would leave the Unix socket's file behind.
  open_front_doors();
  const std::vector<std::string> opened = inputs_.commit(std::move(plan), certificates_);
  greeting_.insert(greeting_.begin(), opened.begin(), opened.end());
  if (settings.cluster) open_topics();
  for (Loop* loop : loops()) loop->start();
}

Server::~Server() { drain(); }

void Server::greet() const {
  const std::scoped_lock lock(reload_mutex_);
  log::info(fmt::format("weir {} is ready, with a memory budget of {}", WEIR_VERSION,
                        format_size(settings_.memory_bytes)));
  for (const std::string& line : greeting_) log::info(line);
  log_risks();
  for (const std::string& line : things_to_try(settings_, control_end_, inputs_.first())) {
    log::info("try: " + line);
  }
}

void Server::reload() {
  const std::scoped_lock lock(reload_mutex_);
  try {
    if (service_.is_stopping()) throw Error(ErrorCode::Unavailable, "the daemon is stopping");
    // Even if the config is refused, or rotated files would go on growing.
    service_.database().reopen_sinks();
    for (const std::string& line : apply(reread_())) log::info(line);
  } catch (const Error& error) {
    log::warn(fmt::format("the reload changed nothing: {}{}{}", error.what(),
                          error.hint().empty() ? "" : "; ", error.hint()));
    throw;
  }
  log_risks();
  log::info("reloaded the config");
}

void Server::stop() {
  drain();
  service_.database().close();
}

void Server::open_front_doors() {
  Socket http = listen_tcp(http_loop_, {settings_.http});
  Socket control = listen_tcp(control_loop_, {settings_.control});
  Socket local = listen_unix(control_loop_, settings_.socket_path());

  control_end_ = bound(settings_.control, control);
  http_input_ = &service_.add_input("http://" + to_string(bound(settings_.http, http)));
  control_input_ = &service_.add_input("control://" + to_string(control_end_));
  const std::string url = fmt::format("{}://{}", settings_.http_tls ? "https" : "http",
                                      to_string(bound(settings_.http, http)));
  greeting_.push_back("HTTP on " + url);
  greeting_.push_back(fmt::format("the console is at {}/", url));
  greeting_.push_back(fmt::format("control on {}{} and {}", settings_.control_tls ? "tls://" : "",
                                  to_string(control_end_), settings_.socket_path().native()));

  const auto open = [this](Socket socket, Terms terms) {
    const std::vector<Loop*> own{&socket.loop()};
    auto made =
        std::make_shared<Listener>(std::move(socket), own, service_.seats(), std::move(terms));
    made->start();
    return made;
  };
  http_ = open(std::move(http), http_terms());
  control_ = open(std::move(control), control_terms(false));
  unix_ = open(std::move(local), control_terms(true));
}

void Server::open_topics() {
  std::vector<Input*> counters;
  for (const config::KafkaInput& input : settings_.kafka_inputs) {
    Input& counted = *counters.emplace_back(&service_.add_input(input.url(), input.stream));
    greeting_.push_back(fmt::format("the topic {} goes to the stream {}, in the group {}",
                                    input.topic, input.stream, input.group));
    if (settings_.cluster) continue;
    topics_.push_back(
        std::make_unique<TopicInput>(input, settings_.limits.record, counted, service_.database()));
  }
  if (settings_.cluster) service_.cluster()->join(control_end_, counters);
}

Terms Server::control_terms(bool is_unix) {
  const Credential credential(!is_unix && !config::is_loopback(settings_.control.host));
  const config::Limits& limits = settings_.limits;
  return {.input = control_input_,
          .serve =
              [this, credential](Link& link) {
                return serve_control(link, service_, *control_input_, credential);
              },
          .refusal = [](const Error& why) { return proto::error_reply({}, why); },
          .reserved_seats = is_unix ? kReservedSeats : std::min(kReservedSeats, limits.connections),
          .limits = limits,
          .tls = is_unix ? std::nullopt : certificates_.control};
}

Terms Server::http_terms() {
  const Credential credential(!config::is_loopback(settings_.http.host));
  return {.input = http_input_,
          .serve = [this, credential](
                       Link& link) { return serve_http(link, service_, *http_input_, credential); },
          .refusal = busy_response,
          .reserved_seats = std::min(kReservedSeats, settings_.limits.connections),
          .limits = settings_.limits,
          .tls = certificates_.http};
}

std::vector<std::string> Server::apply(config::Settings next) {
  config::check_reloadable(settings_, next);
  Certificates certificates(next);
  Policy policy(next);
  Inputs::Plan plan = inputs_.prepare(next.inputs);
  const std::function<void()> tell_cluster =
      next.cluster ? service_.cluster()->prepare(next) : [] {};
  std::vector<std::string> lines = service_.database().reconfigure(next);

  // Nothing fails from here on.
  tell_cluster();
  settings_ = std::move(next);
  certificates_ = std::move(certificates);
  service_.adopt(std::move(policy));
  http_->set_terms(http_terms());
  control_->set_terms(control_terms(false));
  unix_->set_terms(control_terms(true));
  std::ranges::move(inputs_.commit(std::move(plan), certificates_), std::back_inserter(lines));
  return lines;
}

void Server::log_risks() const {
  if (const auto policy = service_.policy(); !policy->generated.token.empty()) {
    log::info(fmt::format("other machines can reach weir, so it asks for the token in {}",
                          policy->generated.path.native()));
  }
  for (const std::string& warning : exposure_warnings(settings_)) log::warn(warning);
  const auto limit_bytes = config::cgroup_memory_limit();
  if (const auto warning = config::memory_warning(settings_.memory_bytes, limit_bytes)) {
    log::warn(*warning);
  }
}

void Server::drain() {
  {
    const std::scoped_lock lock(reload_mutex_);
    if (service_.is_stopping()) return;
    service_.announce_stop();
  }
  topics_.clear();
  if (settings_.cluster) service_.cluster()->leave();
  for (Loop* loop : loops()) loop->drain();
  std::error_code ignored;
  remove(settings_.socket_path(), ignored);
}

std::vector<Loop*> Server::tcp_loops() {
  std::vector<Loop*> all;
  for (Loop& loop : tcp_loops_) all.push_back(&loop);
  return all;
}

std::vector<Loop*> Server::loops() {
  std::vector<Loop*> all = tcp_loops();
  all.insert(all.begin(), &front_loop_);
  all.insert(all.end(), {&http_loop_, &control_loop_});
  return all;
}

}  // namespace weir::daemon
