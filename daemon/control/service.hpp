#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <list>
#include <string>
#include <string_view>

#include "config/settings.hpp"
#include "daemon/control/request_memory.hpp"
#include "daemon/ingest/intake.hpp"
#include "daemon/net/link.hpp"
#include "daemon/net/pool.hpp"
#include "daemon/workers/database.hpp"
#include "proto/control/request.hpp"

namespace weir::daemon {

/// Whoever a request is run for.
struct Caller {
  Link& link;
  /// Counts the records that it sends.
  Input& input;
  /// Writes one byte that does no harm ahead of the reply. A peer that has closed its connection
  /// answers with a reset, and one that has only shut its side does not.
  std::function<void()> probe;
};

/// The engine and its streams, as the control socket and HTTP see them. Safe on any loop. A task
/// throws an Error if its request is refused.
class Service {
 public:
  /// Waiting for a thread counts towards it.
  static constexpr Duration kStatementTimeLimit = std::chrono::seconds(30);

  /// Runs the config's statements, and opens its streams. `settings` must outlive the service.
  explicit Service(const config::Settings& settings);

  /// Only for start-up. The input lives as long as the service.
  Input& add_input(std::string url, std::string stream = {});
  Route route(Input& input, const std::string& stream, proto::Format format);

  Task<proto::ControlRequest> parse(Loop& loop, std::string_view json);
  /// The reply to any request but one about subscriptions, which need a connection to live on.
  Task<std::string> reply_to(Caller& caller, const proto::ControlRequest& request);
  Task<std::string> status_reply(Loop& loop, std::string_view id);

  Task<Feed> feed_of(Loop& loop, const std::string& name);
  /// The present answer of a standing query, as an event.
  Task<std::string> answer_event(Caller& caller, const std::string& name);

  const config::Limits& limits() const { return settings_.limits; }
  Streams& streams() { return database_.streams(); }
  Database& database() { return database_; }
  Feeds& feeds() { return feeds_; }
  RequestMemory& request_memory() { return request_memory_; }

  bool is_stopping() const { return stopping_; }
  void announce_stop() { stopping_ = true; }

 private:
  using Render = std::function<std::string(const Answer&)>;

  Task<std::string> execute(Caller& caller, Request request, Render render);
  Task<std::string> ingest(Caller& caller, const proto::ControlRequest& request);
  Task<std::string> snapshot(Loop& loop, std::string_view id);
  void end_stale_feeds();
  proto::Status status();

  const config::Settings& settings_;
  const Clock::time_point started_ = Clock::now();
  std::atomic<bool> stopping_ = false;
  RequestMemory request_memory_;
  std::list<Input> inputs_;
  Feeds feeds_;
  Database database_;
  Pool statements_;
  /// Apart from `statements_`, so that slow questions hold up neither ingest nor a health check.
  Pool chores_;
};

}  // namespace weir::daemon
