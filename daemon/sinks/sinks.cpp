#include "daemon/sinks/sinks.hpp"

#include <utility>
#include <variant>

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir::daemon {
namespace {

/// A connection is kept through a reload that changes nothing of it, unless it has certificates,
/// whose files may have changed.
bool keeps_connection(const config::Sink& before, const config::Sink& now) {
  const auto* tcp = std::get_if<config::TcpSink>(&now.to);
  const bool is_plain = tcp != nullptr && !tcp->remote.tls;
  // A new producer would send again what the old one has yet to hear about.
  return (is_plain || holds_alternative<config::KafkaSink>(now.to)) && before.to == now.to;
}

}  // namespace

Sinks::Plan::Plan(config::Sinks wanted) : settings(std::move(wanted)) {
  for (const auto& [name, sink] : settings) {
    try {
      transports[name] = std::visit([](const auto& to) { return make_transport(to); }, sink.to);
    } catch (const Error& error) {
      throw Error(error.code(), fmt::format("sinks.{}: {}", name, error.what()), {}, error.hint());
    }
  }
}

std::vector<std::shared_ptr<Sink>> Sinks::adopt(Plan plan) {
  ByName before = *sinks_.get();
  ByName now;
  for (const auto& [name, settings] : plan.settings) {
    std::unique_ptr<Transport>& transport = plan.transports.at(name);
    if (!before.contains(name) || settings_.at(name).kind() != settings.kind()) {
      now[name] = std::make_shared<Sink>(name, settings, std::move(transport), budget_);
      continue;
    }
    Sink& kept = *(now[name] = before.extract(name).mapped());
    kept.set_queue_limit(settings.queue_bytes);
    if (!keeps_connection(settings_.at(name), settings)) kept.replace(std::move(transport));
  }
  settings_ = std::move(plan.settings);
  sinks_.set(std::move(now));

  std::vector<std::shared_ptr<Sink>> retired;
  retired.reserve(before.size());
  for (const auto& [name, sink] : before) retired.push_back(sink);
  return retired;
}

std::shared_ptr<Sink> Sinks::find(const std::string& name) const {
  const auto sinks = sinks_.get();
  const auto found = sinks->find(name);
  return found == sinks->end() ? nullptr : found->second;
}

std::vector<std::shared_ptr<Sink>> Sinks::all() const {
  const auto sinks = sinks_.get();
  std::vector<std::shared_ptr<Sink>> all;
  all.reserve(sinks->size());
  for (const auto& [name, sink] : *sinks) all.push_back(sink);
  return all;
}

std::vector<proto::SinkStatus> Sinks::status() const {
  std::vector<proto::SinkStatus> status;
  for (const auto& sink : all()) status.push_back(sink->status());
  return status;
}

void finish_all(const std::vector<std::shared_ptr<Sink>>& sinks) {
  for (const auto& sink : sinks) sink->close();
  for (const auto& sink : sinks) sink->finish();
}

}  // namespace weir::daemon
