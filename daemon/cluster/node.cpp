#include "daemon/cluster/node.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/engine/cluster/witness.hpp"
#include "daemon/cluster/owners.hpp"
#include "daemon/log.hpp"

namespace weir::daemon::cluster {
namespace {

/// How long a question waits for the records and the changes that came before it.
constexpr Duration kCatchUpTime = std::chrono::seconds(1);
/// Longer than it takes a node that has lost a partition to be told so.
constexpr Duration kDisputeTime = std::chrono::seconds(3);
constexpr Duration kLeavingTime = std::chrono::seconds(10);

}  // namespace

Node::Node(const config::Cluster& settings, Brokers& brokers, Roster& roster, Premises& premises)
    : name_(settings.name),
      brokers_(brokers),
      roster_(roster),
      premises_(premises),
      group_(settings.kafka, settings.name,
             {{"partition.assignment.strategy", "cooperative-sticky"}}) {}

void Node::join(std::string address, Sources sources) {
  address_ = std::move(address);
  sources_ = std::move(sources);
  std::vector<std::string> topics;
  for (const auto& [topic, source] : sources_) topics.push_back(topic);
  group_.join(std::move(topics),
              {std::bind_front(&Node::take, this), std::bind_front(&Node::give_up, this),
               std::bind_front(&Node::renew_claims, this)});
  saver_.start("cluster/saver", [this] { return save_if_due(); });
}

void Node::leave() {
  brokers_.cutoff().set(after(kLeavingTime));
  group_.leave();
  brokers_.cutoff().set(Clock::now());
  saver_.stop();
}

Node::Workers Node::workers() const {
  const std::scoped_lock lock(mutex_);
  return workers_;
}

bool Node::owns(const TopicPartition& partition) const {
  const std::scoped_lock lock(mutex_);
  return workers_.contains(partition);
}

void Node::take(const kafka::Group::Partitions& partitions) {
  const std::scoped_lock lock(mutex_);
  premises_.sharers = workers_.size() + partitions.size();
  for (const TopicPartition& partition : partitions) {
    workers_[partition] =
        std::make_shared<PartitionWorker>(premises_, sources_.at(partition.topic), partition);
    disputed_[partition] = Clock::now();
  }
}

void Node::give_up(const kafka::Group::Partitions& partitions, bool are_lost) {
  Workers leaving = workers();
  std::erase_if(leaving, [&](const auto& one) { return !partitions.contains(one.first); });
  for (const auto& [partition, worker] : leaving) worker->ask_to_stop();
  for (const auto& [partition, worker] : leaving) worker->join();
  bool can_save = true;
  for (const auto& [partition, worker] : leaving) {
    // Even one that is lost is worth saving: that can do no harm, and often it comes straight back.
    try {
      if (can_save) worker->save();
    } catch (const Error& error) {
      log::warn(fmt::format("{} will be replayed from its last checkpoint: {}", partition.name(),
                            error.what()));
      can_save = false;
    }
    log::info(fmt::format("{} {}", are_lost ? "lost" : "gave up", partition.name()));
    disputed_.erase(partition);
  }
  const std::scoped_lock lock(mutex_);
  for (const TopicPartition& partition : partitions) workers_.erase(partition);
  premises_.sharers = workers_.size();
}

// A claim can be lost, or be overwritten by that of a node that is behind the times.
void Node::renew_claims() {
  const std::map<std::string, std::string> owners = owners_in(roster_);
  for (const auto& [partition, worker] : workers()) {
    const auto owner = owners.find(partition.name());
    if (owner != owners.end() && owner->second == address_) {
      disputed_.erase(partition);
      continue;
    }
    Deadline& due = disputed_.try_emplace(partition, after(kDisputeTime)).first->second;
    if (Clock::now() < due) continue;
    due = after(kDisputeTime);
    try {
      claim(roster_, partition, address_);
    } catch (const Error& error) {
      log::warn_limited(error.what());
    }
  }
}

void Node::save_all() const {
  std::optional<Error> failure;
  for (const auto& [partition, worker] : workers()) {
    try {
      worker->save();
    } catch (const Error& error) {
      failure = error;
    }
  }
  if (failure) throw Error(*failure);
}

Deadline Node::save_if_due() {
  const Duration every = checkpoint_every_;
  if (since(last_saved_) >= every) {
    try {
      save_all();
    } catch (const Error& error) {
      log::warn_limited(error.what());
    }
    last_saved_ = Clock::now();
  }
  return std::min(last_saved_ + every, after(std::chrono::seconds(1)));
}

Response Node::respond(const Summons& summons, const std::function<void()>& checkpoint) const {
  const Deadline deadline = after(kCatchUpTime);
  if (summons.cluster != name_) {
    throw Error(ErrorCode::Unavailable, fmt::format("it belongs to the cluster {}", name_));
  }
  if (summons.fingerprint != fingerprint_) {
    throw Error(ErrorCode::Unavailable,
                "its owner's config has other inputs, or another time_field");
  }
  if (!premises_.catalog.await_edition(summons.edition, deadline)) {
    throw Error(ErrorCode::Unavailable, "its copy of the catalog is behind");
  }
  const Workers all = workers();
  Response response;
  Witness witness{{}, nullptr, premises_.catalog.seed(), &premises_.budget, checkpoint};
  for (const auto& [partition, end] : summons.partitions) {
    const auto found = all.find(partition);
    response.attendance.push_back(found == all.end() ? Attendance{"it is between owners"}
                                                     : found->second->attend(end, deadline));
    if (response.attendance.back().absence.empty()) {
      witness.partitions.emplace_back(std::bind_front(&PartitionWorker::visit, found->second));
    }
  }
  witness.edition = premises_.catalog.edition();
  response.testimony = testify(witness, summons.inquiry);
  return response;
}

}  // namespace weir::daemon::cluster
