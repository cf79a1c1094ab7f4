#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>

#include "config/settings.hpp"
#include "daemon/access/policy.hpp"
#include "daemon/control/request_memory.hpp"
#include "daemon/ingest/intake.hpp"
#include "daemon/net/pool.hpp"
#include "daemon/net/seats.hpp"
#include "daemon/net/swappable.hpp"
#include "daemon/workers/database.hpp"
#include "proto/control/request.hpp"

namespace weir::daemon {

class Cluster;

/// Whoever a request is run for.
struct Caller {
  Link& link;
  /// Counts the records that it sends.
  Input& input;
  Credential credential;
  /// Writes one byte that does no harm ahead of the reply. A peer that has closed its connection
  /// answers with a reset, and one that has only shut its side does not.
  std::function<void()> probe;

  void count_refusal(const Error& why) const;
};

/// What a client is told that stops partway through a request.
Error half_sent_error();

/// The engine and its streams, as the control socket and HTTP see them. Safe on any loop. A task
/// throws an Error if its request is refused.
class Service {
 public:
  /// Waiting for a thread counts towards it.
  static constexpr Duration kStatementTimeLimit = std::chrono::seconds(30);

  /// Opens the database, and throws as that does. `reload` is for the op of that name.
  Service(const config::Settings& settings, std::function<void()> reload);
  ~Service();

  /// The input lives as long as the service.
  Input& add_input(std::string url, std::string stream = {});
  /// Leaves it out of the status once its last connection has closed.
  void retire_input(const Input& input);
  Route route(Input& input, const std::string& stream, proto::Format format,
              std::string_view zone = {}, std::string_view pattern = {});

  /// `lease` comes to cover the request, and should last as long.
  Task<proto::ControlRequest> parse(Loop& loop, std::string_view json, RequestMemory::Lease& lease);
  /// The reply to any request but `auth` and those about subscriptions, which need a connection to
  /// live on.
  Task<std::string> reply_to(Caller& caller, const proto::ControlRequest& request);
  Task<std::string> status_reply(Loop& loop, std::string_view id);

  /// The body of /metrics.
  Task<std::string> metrics(Caller& caller);
  /// For a client that is about to follow the name: in all of a cluster, unless it `is_local`.
  Task<Feed> feed_of(Loop& loop, const std::string& name, bool is_local);
  /// The present answer of a standing query, as an event.
  Task<std::string> answer_event(Caller& caller, const std::string& name);

  /// Throws `Unauthorized` unless the caller has one of those rights now.
  void require(const Caller& caller, Right wanted) const;
  std::shared_ptr<const Policy> policy() const { return policy_.get(); }
  /// For after the database has been reconfigured.
  void adopt(Policy policy);
  /// Has `review` called after each `adopt`, on its thread. An empty one ends that.
  void on_new_policy(const Caller& caller, std::function<void()> review);

  config::Limits limits() const { return policy()->limits; }
  Seats& seats() { return seats_; }
  Streams& streams() { return database_.streams(); }
  Database& database() { return database_; }
  /// Null unless this is a node of one.
  Cluster* cluster() const { return cluster_.get(); }
  Feeds& feeds() { return feeds_; }
  RequestMemory& request_memory() { return request_memory_; }

  bool is_stopping() const { return stopping_; }
  void announce_stop() { stopping_ = true; }

 private:
  using Checkpoint = std::function<void()>;
  using Render = std::function<std::string(const Answer&)>;

  Task<std::string> execute(Caller& caller, Request request, Render render);
  /// Runs `work` on one of the pool's threads, with a checkpoint that throws once it should give
  /// up.
  static Task<> supervise(Pool& pool, Caller& caller, std::function<void(const Checkpoint&)> work);
  Task<std::string> ingest(Caller& caller, const proto::ControlRequest& request);
  Task<std::string> administer(Loop& loop, std::string_view id, std::function<void()> work);
  Task<std::string> answer_peer(Caller& caller, const proto::ControlRequest& request);
  void end_stale_feeds();
  proto::Status status();
  std::vector<proto::InputStatus> input_status() const;

  const std::function<void()> reload_;
  const Clock::time_point started_ = Clock::now();
  std::atomic<bool> stopping_ = false;
  /// Guards the three that follow.
  mutable std::mutex mutex_;
  std::list<Input> inputs_;
  std::set<const Input*> retired_;
  std::map<const Caller*, std::function<void()>> reviews_;
  Feeds feeds_;
  const std::unique_ptr<Cluster> cluster_;
  Database database_;
  Swappable<Policy> policy_;
  RequestMemory request_memory_;
  Seats seats_;
  Pool statements_;
  /// Apart from `statements_`, so that slow questions hold up neither ingest nor a health check.
  Pool chores_;
  /// Apart from both, which may be waiting for the very node that asks.
  Pool peers_;
};

}  // namespace weir::daemon
