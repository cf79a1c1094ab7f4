#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "daemon/cluster/partition_worker.hpp"
#include "daemon/kafka/group.hpp"
#include "daemon/workers/timer.hpp"

namespace weir::daemon::cluster {

/// A member of the cluster's consumer group, and the partitions that it has been given. Safe on any
/// thread.
class Node {
 public:
  /// By topic.
  using Sources = std::map<std::string, kafka::Source>;

  /// The three must outlive it.
  Node(const config::Cluster& settings, Brokers& brokers, Roster& roster, Premises& premises);
  ~Node() { leave(); }

  void join(std::string address, Sources sources);
  /// Saves its partitions, and hands them on.
  void leave();

  bool owns(const TopicPartition& partition) const;
  /// Throws as `testify` does, and `Unavailable` if it cannot answer for the cluster's catalog.
  Response respond(const Summons& summons, const std::function<void()>& checkpoint) const;

  /// Of how it reads the inputs. It answers no node that has another.
  std::uint64_t fingerprint() const { return fingerprint_; }
  void set_fingerprint(std::uint64_t fingerprint) { fingerprint_ = fingerprint; }
  void set_checkpoint_interval(Duration every) { checkpoint_every_ = every; }
  /// Throws the last failure, having tried them all.
  void save_all() const;

 private:
  using Workers = std::map<TopicPartition, std::shared_ptr<PartitionWorker>>;

  Workers workers() const;
  void take(const kafka::Group::Partitions& partitions);
  void give_up(const kafka::Group::Partitions& partitions, bool are_lost);
  void renew_claims();
  Deadline save_if_due();

  const std::string name_;
  Brokers& brokers_;
  Roster& roster_;
  Premises& premises_;
  std::string address_;
  Sources sources_;
  mutable std::mutex mutex_;
  Workers workers_;
  /// For the group's thread: when to claim each again, for as long as the roster names another
  /// node.
  std::map<TopicPartition, Deadline> disputed_;
  std::atomic<std::uint64_t> fingerprint_ = 0;
  std::atomic<Duration> checkpoint_every_{std::chrono::seconds(30)};
  Clock::time_point last_saved_ = Clock::now();
  Timer saver_;
  kafka::Group group_;
};

}  // namespace weir::daemon::cluster
