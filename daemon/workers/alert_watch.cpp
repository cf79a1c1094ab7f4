#include "daemon/workers/alert_watch.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include <fmt/core.h>

#include "core/engine/alerts/alert_state.hpp"
#include "core/engine/definition.hpp"
#include "daemon/log.hpp"
#include "daemon/sinks/sink.hpp"
#include "daemon/workers/cluster_link.hpp"
#include "daemon/workers/recorder.hpp"

namespace weir::daemon {
namespace {

/// From the start of one round to the next: the least that keeps the thread nine tenths idle.
constexpr Duration kLeastRoundTime{250};
constexpr Duration kMostRoundTime = std::chrono::seconds(1);
constexpr int kRoundTimePerBusyTime = 10;
/// A rebalance must not fire or resolve an alert, nor may a long outage silence it.
constexpr Duration kPatienceWithPartitions = std::chrono::minutes(1);
/// So that the other nodes show fresh values for what is firing.
constexpr Duration kStoreFiringEvery = std::chrono::seconds(5);

}  // namespace

AlertWatch::AlertWatch(const Workplace& workplace, const Engine& engine, ClusterLink* cluster)
    : workplace_(workplace),
      engine_(engine),
      cluster_(cluster),
      lease_(workplace.budget, Share::State) {}

void AlertWatch::start() {
  timer_.start("alerts", [this] { return judge_all(); });
}

void AlertWatch::finish() {
  cutoff_.set(after(kMostRoundTime));
  timer_.stop();
  judge_all();
}

std::vector<proto::AlertStatus> AlertWatch::status() const {
  const auto routes = workplace_.outputs.routes();
  const auto errors = errors_.get();
  std::vector<proto::AlertStatus> all;
  for (const auto& [name, route] : *routes) {
    if (route.definition->kind != sql::ObjectKind::Alert) continue;
    proto::AlertStatus& status = all.emplace_back(proto::AlertStatus{.name = name});
    status.fired = *route.fired;
    if (!route.definition->alert) continue;
    route.definition->alert->read([&](const AlertState& state) {
      status.firing = state.firing_groups();
      status.pending = state.pending_groups();
    });
    if (errors->contains(name)) status.error = errors->at(name);
  }
  return all;
}

Deadline AlertWatch::judge_all() {
  const Clock::time_point began = Clock::now();
  const auto routes = workplace_.outputs.routes();
  std::map<std::string, Memo> memos;
  std::map<std::string, std::string> errors;
  std::size_t bytes = 0;
  for (const auto& [name, route] : *routes) {
    if (!route.definition->alert || cutoff_.has_passed()) continue;
    Memo& memo = memos[name] = memos_[name];
    const auto attempt = [&, &which = name](const std::function<void()>& step) {
      try {
        step();
      } catch (const Error& error) {
        if (error.code() == ErrorCode::UnknownName || cutoff_.has_passed()) return;
        errors[which] = error.what();
        log::warn_limited(fmt::format("the alert {} stays as it was: {}", which, error.what()));
      }
    };
    const DefinitionPtr& alert = route.definition;
    if (cluster_ != nullptr) attempt([&] { cluster_->fetch_alert(*alert); });
    if (cluster_ == nullptr || cluster_->judges_alerts()) {
      std::optional<Answer> answer;
      attempt([&] { answer = read(alert, memo); });
      attempt([&] { judge(*alert, answer, memo); });
    }
    bytes += route.definition->alert->read(std::mem_fn(&AlertState::memory));
  }
  memos_ = std::move(memos);
  errors_.set(std::move(errors));
  lease_.resize(bytes);
  if (memos_.empty()) return kNever;
  return began + std::clamp(since(began) * kRoundTimePerBusyTime, kLeastRoundTime, kMostRoundTime);
}

Answer AlertWatch::read(const DefinitionPtr& alert, Memo& memo) const {
  Answer answer = engine_.read(alert, [this] {
    if (cutoff_.has_passed()) throw Error(ErrorCode::Unavailable, "the daemon is stopping");
  });
  const auto lack = std::ranges::find_if(answer.warnings, [](const Warning& warning) {
    return warning.code == "partition_missing" || warning.code == "lagging";
  });
  memo.partial_since =
      lack == answer.warnings.end() ? kNever : std::min(memo.partial_since, Clock::now());
  if (memo.partial_since != kNever && since(memo.partial_since) < kPatienceWithPartitions) {
    throw Error(ErrorCode::Unavailable, lack->message);
  }
  return answer;
}

AlertEvents AlertWatch::advance_in_cluster(const Definition& alert, const Answer& answer,
                                           Memo& memo) const {
  AlertState next = alert.alert->read([](const AlertState& state) { return state; });
  AlertState::Step step = next.advance(answer, workplace_.clock.now());
  if (step.has_changed || (next.firing_groups() > 0 && after(-kStoreFiringEvery) >= memo.stored)) {
    std::string bytes;
    ByteWriter out(bytes);
    next.save(out);
    if (!cluster_->store_alert(alert, bytes)) return {};
    memo.stored = Clock::now();
  }
  alert.alert->write([&](AlertState& state) { state = std::move(next); });
  return std::move(step.events);
}

void AlertWatch::judge(const Definition& alert, const std::optional<Answer>& answer, Memo& memo) {
  const auto lock = hold();
  // Since the round began, it may have gone, or its sink may have been made anew.
  const auto routes = workplace_.outputs.routes();
  const auto found = routes->find(alert.name);
  if (found == routes->end() || found->second.definition.get() != &alert) return;

  resend(found->second, memo);
  if (!answer) return;
  if (cluster_ != nullptr) {
    if (!alert.sink.empty() && !found->second.sink) {
      throw Error(ErrorCode::Unavailable,
                  fmt::format("this node's config has no sink {}", alert.sink));
    }
    workplace_.outputs.announce(found->second, advance_in_cluster(alert, *answer, memo));
    return;
  }
  const AlertState::Step step = alert.alert->write(
      [&](AlertState& state) { return state.advance(*answer, workplace_.clock.now()); });
  if (step.has_changed || memo.is_unrecorded) record(alert, memo);
  workplace_.outputs.announce(found->second, step.events);
}

// A full disk must not keep anyone from being told.
void AlertWatch::record(const Definition& alert, Memo& memo) const {
  try {
    workplace_.recorder.record_alert(alert.name, workplace_.clock.now(), [&](ByteWriter& out) {
      alert.alert->read([&](const AlertState& state) { state.save(out); });
    });
    memo.is_unrecorded = false;
  } catch (const Error&) {
    memo.is_unrecorded = true;
  }
}

void AlertWatch::resend(const Outputs::Route& alert, Memo& memo) const {
  const std::optional<Duration> every = alert.sink ? alert.sink->resend_every() : std::nullopt;
  // Behind a receiver that is down, copies would only crowd out news.
  if (!every || after(-*every) < memo.resent || alert.sink->is_stuck()) return;
  memo.resent = Clock::now();
  const AlertEvents firing = alert.definition->alert->read(
      [&](const AlertState& state) { return state.firing(workplace_.clock.now()); });
  alert.sink->add(Notice{alert.definition->name, alert.keys, firing});
}

}  // namespace weir::daemon
