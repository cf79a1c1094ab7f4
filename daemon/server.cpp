#include "daemon/server.hpp"

#include <algorithm>
#include <system_error>
#include <thread>
#include <utility>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "daemon/control/session.hpp"
#include "daemon/http/message.hpp"
#include "daemon/http/session.hpp"
#include "daemon/ingest/tcp_input.hpp"
#include "daemon/net/listener.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

/// Half the cores, which leaves the rest to the streams.
unsigned tcp_thread_count() { return std::clamp(std::thread::hardware_concurrency() / 2, 1U, 8U); }

bool is_ipv6(const config::Endpoint& endpoint) {
  return endpoint.host.find(':') != std::string::npos;
}

Binding binding_of(const config::Input& input, const std::vector<config::Input>& all) {
  const auto takes_ipv4 = [&](const config::Input& other) {
    return other.transport == input.transport && other.listen.port == input.listen.port &&
           !is_ipv6(other.listen);
  };
  return {.endpoint = input.listen, .ipv6_only = std::ranges::any_of(all, takes_ipv4)};
}

config::Endpoint bound(const config::Endpoint& asked, const Socket& socket) {
  return {.host = asked.host, .port = local_port(socket)};
}

/// Where a client on this machine finds it.
config::Endpoint from_here(config::Endpoint endpoint) {
  if (endpoint.host == "0.0.0.0") endpoint.host = "127.0.0.1";
  if (endpoint.host == "::") endpoint.host = "::1";
  return endpoint;
}

std::string sending_example(const config::Input& input) {
  const config::Endpoint to = from_here(input.listen);
  return fmt::format(R"(echo '{{"status":200}}' | nc {} {} {})",
                     input.transport == config::Transport::Tcp ? "-N" : "-u -w1", to.host, to.port);
}

std::string asking_example(const config::Settings& settings, const config::Endpoint& control) {
  const config::Endpoint to = from_here(control);
  const std::string connect = to == config::Settings().control ? "" : " --connect " + to_string(to);
  if (settings.inputs.empty()) return "weir status" + connect;
  const std::string& stream = settings.inputs.front().stream;
  const bool is_plain = stream.find_first_of("-.") == std::string::npos && !is_digit(stream[0]);
  return fmt::format("weir query{0} 'SELECT count(*) FROM {1}{2}{1} LAST 5 MINUTES'", connect,
                     is_plain ? "" : "\"", stream);
}

Error too_many_connections(const config::Limits& limits) {
  return {ErrorCode::Limit,
          fmt::format("there are {} connections already", limits.connections),
          {},
          "close some, or raise limits.connections"};
}

}  // namespace

Server::Server(const config::Settings& settings) : settings_(settings), service_(settings) {
  for (unsigned i = 0; i < tcp_thread_count(); ++i) tcp_loops_.emplace_back("tcp");
  for (const config::Input& input : settings.inputs) open_input(input);
  open_http();
  // Last, so that no later failure leaves the Unix socket's file behind.
  open_control();
  for (const std::string& line : to_try_) greeting_.push_back("try: " + line);
  for (Loop* loop : loops()) loop->start();
}

Server::~Server() { drain(); }

void Server::stop() {
  drain();
  service_.database().close();
}

void Server::drain() {
  if (service_.is_stopping()) return;
  service_.announce_stop();
  for (Loop* loop : loops()) loop->drain();
  std::error_code ignored;
  remove(settings_.socket_path(), ignored);
}

void Server::open_input(const config::Input& input) {
  const bool is_tcp = input.transport == config::Transport::Tcp;
  const Binding binding = binding_of(input, settings_.inputs);
  Socket socket = is_tcp ? listen_tcp(front_loop_, binding) : bind_udp(front_loop_, binding);

  config::Input opened = input;
  opened.listen = bound(input.listen, socket);
  greeting_.push_back(fmt::format("lines on {} go to the stream {}", opened.url(), input.stream));
  if (to_try_.empty()) to_try_.push_back(sending_example(opened));

  Input& counters = service_.add_input(opened.url(), input.stream);
  const auto inlet = make_inlet(input, settings_.limits, counters, service_.database(), frames_);
  if (is_tcp) {
    std::vector<Loop*> readers;
    for (Loop& loop : tcp_loops_) readers.push_back(&loop);
    accept(std::move(socket), counters, std::move(readers),
           [inlet](Link& link) { return serve_input(link, inlet); });
  } else {
    UdpInput& udp = udp_inputs_.emplace_back(udp_sockets_.emplace_back(std::move(socket)), inlet);
    service_.streams().poll_losses(input.stream_field.empty() ? input.stream : "",
                                   [&udp] { udp.poll_kernel_drops(); });
    front_loop_.spawn(udp.run());
  }
}

void Server::open_http() {
  Socket socket = listen_tcp(http_loop_, {settings_.http});
  Input& input = service_.add_input("http://" + to_string(bound(settings_.http, socket)));
  greeting_.push_back("HTTP on " + input.url);

  const HttpResponse busy =
      refusal(HttpError(HttpStatus::ServiceUnavailable, too_many_connections(settings_.limits)));
  accept(
      std::move(socket), input, {&http_loop_},
      [this, &input](Link& link) { return serve_http(link, service_, input); },
      head_of(busy, false) + busy.body);
}

void Server::open_control() {
  Socket tcp = listen_tcp(control_loop_, {settings_.control});
  Socket local = listen_unix(control_loop_, settings_.socket_path());
  const config::Endpoint endpoint = bound(settings_.control, tcp);
  Input& input = service_.add_input("control://" + to_string(endpoint));
  greeting_.push_back(
      fmt::format("control on {} and {}", to_string(endpoint), settings_.socket_path().native()));
  to_try_.push_back(asking_example(settings_, endpoint));

  const auto serve = [this, &input](Link& link) { return serve_control(link, service_, input); };
  const std::string busy = proto::error_reply({}, too_many_connections(settings_.limits));
  accept(std::move(tcp), input, {&control_loop_}, serve, busy);
  accept(std::move(local), input, {&control_loop_}, serve, busy);
}

void Server::accept(Socket socket, Input& input, std::vector<Loop*> loops,
                    std::function<Task<>(Link&)> serve, std::string refusal) {
  Loop& loop = socket.loop();
  loop.spawn(accept_connections(std::move(socket), {.url = input.url,
                                                    .loops = std::move(loops),
                                                    .serve = std::move(serve),
                                                    .connections = &input.connections,
                                                    .max_connections = settings_.limits.connections,
                                                    .refusal = std::move(refusal)}));
}

std::vector<Loop*> Server::loops() {
  std::vector<Loop*> all{&front_loop_};
  for (Loop& loop : tcp_loops_) all.push_back(&loop);
  all.push_back(&http_loop_);
  all.push_back(&control_loop_);
  return all;
}

}  // namespace weir::daemon
