#include "daemon/inputs.hpp"

#include <algorithm>
#include <exception>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "daemon/ingest/tcp_input.hpp"
#include "daemon/ingest/udp_input.hpp"

namespace weir::daemon {
namespace {

bool is_tcp(const config::Input& input) { return input.transport == config::Transport::Tcp; }

bool is_same_port(const config::Input& a, const config::Input& b) {
  return a.transport == b.transport && a.listen.port == b.listen.port;
}

Binding binding_of(const config::Input& input, const std::vector<config::Input>& all) {
  const auto takes_ipv4 = [&](const config::Input& other) {
    return is_same_port(input, other) && other.listen.host.find(':') == std::string::npos;
  };
  return {.endpoint = input.listen, .ipv6_only = std::ranges::any_of(all, takes_ipv4)};
}

auto datagram_limits(const config::Limits& limits) {
  return std::tuple(limits.record.line_bytes, limits.record.depth, limits.record.fields,
                    limits.request_bytes, limits.half_sent);
}

std::string describe(const config::Input& input) {
  const bool is_lines = input.protocol == proto::Protocol::Lines;
  return fmt::format(
      "{}{} on {}{} go to the stream {}{}", name_of(input.protocol), is_lines ? "" : " messages",
      input.url(), input.tls ? " with TLS" : "",
      input.stream_field.empty() ? "" : fmt::format("that '{}' names, or to ", input.stream_field),
      input.stream);
}

}  // namespace

/// Reads a UDP socket under one version of its settings.
class Inputs::UdpReader {
 public:
  UdpReader(std::shared_ptr<Socket> socket, std::shared_ptr<const Inlet> inlet)
      : socket_(std::move(socket)), input_(*socket_, std::move(inlet)) {}

  Task<> run() {
    std::exception_ptr failure;
    try {
      co_await input_.run();
    } catch (...) {
      failure = std::current_exception();
    }
    poll();
    stop_.confirm();
    if (failure) std::rethrow_exception(failure);
  }

  void poll() { input_.poll_kernel_drops(); }
  void stop() {
    stop_.ask_and_wait(socket_->loop(), [this] { input_.stop(); });
  }

 private:
  std::shared_ptr<Socket> socket_;
  UdpInput input_;
  Stop stop_;
};

Inputs::Inputs(Service& service, Loop& front, std::vector<Loop*> readers)
    : service_(service),
      front_(front),
      readers_(std::move(readers)),
      frames_(service.database().budget()),
      udp_readers_(std::make_shared<UdpReaders>(std::vector<std::shared_ptr<UdpReader>>())) {
  service.streams().poll_losses("", [weak = std::weak_ptr(udp_readers_)] {
    const auto live = weak.lock();
    if (!live) return;
    const auto all = live->get();
    for (const auto& reader : *all) reader->poll();
  });
}

Inputs::Plan Inputs::prepare(const std::vector<config::Input>& inputs) const {
  Plan plan;
  std::vector<Port>& removed = plan.removed_ = ports_;
  for (const config::Input& input : inputs) {
    const auto old = std::ranges::find(removed, input.url(), [](auto& p) { return p.asked.url(); });
    Port& port = plan.kept_or_new_.emplace_back();
    if (old != removed.end()) {
      port = std::move(*old);
      removed.erase(old);
    }
    port.asked = input;
  }

  for (Port& port : plan.kept_or_new_) {
    if (port.counters) continue;
    Binding binding = binding_of(port.asked, inputs);
    for (const Port& old : removed) {
      if (!is_same_port(old.opened, port.asked)) continue;
      binding.successor_of.push_back(old.listener ? &old.listener->socket() : old.socket.get());
    }
    port.socket = std::make_shared<Socket>(is_tcp(port.asked) ? listen_tcp(front_, binding)
                                                              : bind_udp(front_, binding));
    port.opened.listen.port = local_end(port.socket->descriptor()).port;
  }
  return plan;
}

std::vector<std::string> Inputs::commit(Plan plan, const Certificates& certificates) {
  std::vector<std::string> lines;
  // Or a poll could count a socket's drops under both its old reader and its new one.
  udp_readers_->set({});
  for (const Port& port : plan.removed_) {
    close(port);
    lines.push_back("closed " + port.opened.url());
  }

  const bool limits_differ = datagram_limits(limits_) != datagram_limits(service_.limits());
  limits_ = service_.limits();
  ports_ = std::move(plan.kept_or_new_);
  std::vector<std::shared_ptr<UdpReader>> udp_readers;
  for (std::size_t i = 0; i < ports_.size(); ++i) {
    Port& port = ports_[i];
    const config::Input before = std::exchange(port.opened, port.asked);
    port.opened.listen.port = before.listen.port;
    const bool differs = port.counters == nullptr || before != port.opened;
    if (differs) lines.push_back(describe(port.opened));
    if (differs && port.counters && port.counters->connections > 0) {
      lines.back() += "; senders that are connected keep their settings until they reconnect";
    }
    if (!port.counters || before.stream != port.opened.stream) {
      if (port.counters) service_.retire_input(*port.counters);
      port.counters = &service_.add_input(port.opened.url(), port.opened.stream);
    }

    if (is_tcp(port.opened)) {
      serve_tcp(port, certificates.inputs[i]);
    } else {
      if (differs || limits_differ) serve_udp(port);
      udp_readers.push_back(port.reader);
    }
  }
  udp_readers_->set(std::move(udp_readers));
  return lines;
}

std::optional<config::Input> Inputs::first() const {
  return ports_.empty() ? std::nullopt : std::optional(ports_.front().opened);
}

void Inputs::serve_tcp(Port& port, const std::optional<TlsContext>& tls) {
  Terms terms{.input = port.counters,
              .serve = [inlet = inlet_of(port)](Link& link) { return serve_input(link, inlet); },
              .limits = limits_,
              .allow = port.opened.allow,
              .tls = tls,
              .refuses_http = true};
  if (port.listener) {
    port.listener->set_terms(std::move(terms));
    return;
  }
  port.listener = std::make_shared<Listener>(std::move(*std::exchange(port.socket, nullptr)),
                                             readers_, service_.seats(), std::move(terms));
  port.listener->start();
}

void Inputs::serve_udp(Port& port) {
  if (port.reader) port.reader->stop();
  port.reader = std::make_shared<UdpReader>(port.socket, inlet_of(port));
  front_.spawn(keeping(port.reader, port.reader->run()));
}

std::shared_ptr<const Inlet> Inputs::inlet_of(const Port& port) {
  return make_inlet(port.opened, limits_, *port.counters, service_.database(), frames_);
}

void Inputs::close(const Port& port) {
  if (port.listener) port.listener->close();
  if (port.reader) port.reader->stop();
  service_.retire_input(*port.counters);
}

}  // namespace weir::daemon
