#include "daemon/control/service.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "daemon/cluster/cluster.hpp"
#include "daemon/log.hpp"
#include "daemon/metrics/scrape.hpp"
#include "proto/control/peer.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

constexpr std::size_t kStatementThreads = 4;
constexpr std::size_t kChoreThreads = 2;
constexpr std::size_t kPeerThreads = 16;
/// The most that a loop parses or decodes before its other connections have their turn.
constexpr std::size_t kTurnBytes = 128 * kKiB;

std::string quoted_name(std::string_view name) {
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

Right right_of(proto::Op op) {
  if (op == proto::Op::Ingest) return Right::Ingest;
  // A peer can move a stream's clock.
  const bool changes =
      op == proto::Op::Snapshot || op == proto::Op::Reload || op == proto::Op::Peer;
  return changes ? Right::Change : Right::Read;
}

}  // namespace

void Caller::count_refusal(const Error& why) const {
  ++input.refused;
  log::warn_limited(fmt::format("{} refused {}: {}", input.url, link.peer(), why.what()));
}

Error half_sent_error() {
  return {ErrorCode::Limit,
          "the rest of the request did not come in time",
          {},
          "end it with a newline, send it faster, or raise limits.half_sent"};
}

Service::Service(const config::Settings& settings, std::function<void()> reload)
    : reload_(std::move(reload)),
      cluster_(settings.cluster ? std::make_unique<Cluster>(settings) : nullptr),
      database_(cluster_ ? cluster_->for_database(settings) : settings, feeds_,
                {.files = &storage::real_file_system(),
                 .cluster = cluster_.get(),
                 .on_replay = [this] { end_stale_feeds(); }}),
      policy_(Policy(settings)),
      request_memory_(settings.limits.request_bytes, database_.budget()),
      seats_(database_.budget()),
      statements_(kStatementThreads),
      chores_(kChoreThreads),
      peers_(cluster_ ? kPeerThreads : 0) {}

Service::~Service() = default;

Input& Service::add_input(std::string url, std::string stream) {
  const std::scoped_lock lock(mutex_);
  // The config's inputs come before HTTP and control, whenever they were opened.
  const auto place =
      stream.empty() ? inputs_.end() : std::ranges::find(inputs_, "", &Input::stream);
  return *inputs_.emplace(place, std::move(url), std::move(stream));
}

void Service::retire_input(const Input& input) {
  const std::scoped_lock lock(mutex_);
  retired_.insert(&input);
}

Route Service::route(Input& input, const std::string& stream, proto::Format format,
                     std::string_view zone, std::string_view pattern) {
  proto::DecoderSettings decoding = proto::decoding_of(format, zone, pattern);
  decoding.limits = limits().record;
  return {.input = &input,
          .open = [this, stream] { return database_.open_for_records(stream); },
          .decoding = std::move(decoding)};
}

void Service::require(const Caller& caller, Right wanted) const {
  const Right held = policy()->tokens.rights_of(caller.credential);
  if (!grants(held, wanted)) throw denial(held, wanted);
}

void Service::adopt(Policy policy) {
  request_memory_.set_request_bytes(policy.limits.request_bytes);
  policy_.set(std::move(policy));
  end_stale_feeds();
  const std::scoped_lock lock(mutex_);
  for (const auto& [caller, review] : reviews_) review();
}

void Service::on_new_policy(const Caller& caller, std::function<void()> review) {
  const std::scoped_lock lock(mutex_);
  reviews_.erase(&caller);
  if (review) reviews_.emplace(&caller, std::move(review));
}

Task<proto::ControlRequest> Service::parse(Loop& loop, std::string_view json,
                                           RequestMemory::Lease& lease) {
  proto::ControlRequest request;
  const auto work = [&] {
    lease.hold(parsed_size_of(json), "parsing the request");
    request = proto::parse_request(json, limits().record);
  };
  if (json.size() <= kTurnBytes) {
    work();
  } else {
    co_await chores_.run(loop, work);
  }
  co_return request;
}

Task<std::string> Service::reply_to(Caller& caller, const proto::ControlRequest& request) {
  if (request.error) throw Error(*request.error);
  require(caller, right_of(request.op));
  Loop& loop = caller.link.loop();
  switch (request.op) {
    case proto::Op::Query:
      return execute(caller, {.sql = request.sql, .params = request.params},
                     std::bind_front(proto::answer_reply, request.id));
    case proto::Op::Ingest: return ingest(caller, request);
    case proto::Op::Status: return status_reply(loop, request.id);
    case proto::Op::Snapshot:
      return administer(loop, request.id,
                        [this] { cluster_ ? cluster_->save() : database_.snapshot(); });
    case proto::Op::Reload: return administer(loop, request.id, reload_);
    case proto::Op::Peer: return answer_peer(caller, request);
    case proto::Op::Auth:
    case proto::Op::Subscribe:
    case proto::Op::Unsubscribe: break;
  }
  throw Error(ErrorCode::BadRequest, "only the control socket has subscriptions and the op 'auth'");
}

Task<std::string> Service::status_reply(Loop& loop, std::string_view id) {
  std::string reply;
  co_await chores_.run(loop, [&] { reply = proto::status_reply(id, status()); });
  co_return reply;
}

Task<std::string> Service::metrics(Caller& caller) {
  std::string text;
  const auto work = [&](const Checkpoint& checkpoint) {
    text = scrape(status(), database_.engine(), database_.budget(), limits(), checkpoint);
  };
  co_await supervise(statements_, caller, work);
  co_return text;
}

Task<Feed> Service::feed_of(Loop& loop, const std::string& name, bool is_local) {
  Feed feed{};
  co_await chores_.run(loop, [&] { feed = database_.engine().feed_of(name); });
  if (cluster_ && !is_local && feed != Feed::Answers) {
    co_await peers_.run(loop, [&] { cluster_->expect_subscriber(name); });
  }
  co_return feed;
}

Task<std::string> Service::answer_event(Caller& caller, const std::string& name) {
  return execute(caller, {.sql = "SELECT * FROM " + quoted_name(name)},
                 std::bind_front(proto::answer_event, name));
}

Task<std::string> Service::execute(Caller& caller, Request request, Render render) {
  std::string text;
  const auto work = [&, credential = caller.credential](const Checkpoint& checkpoint) {
    request.checkpoint = checkpoint;
    const auto rules = policy();
    const Right held = rules->tokens.rights_of(credential);
    if (!grants(held, Right::Change) && database_.engine().changes_something(request)) {
      throw denial(held, Right::Change);
    }
    const Answer answer = database_.execute(request);
    if (!answer.message.empty()) {
      end_stale_feeds();
      // So that a record which is sent next meets the change, whichever node it goes to.
      if (cluster_) cluster_->await_others();
    }
    text = render(answer);
  };
  co_await supervise(statements_, caller, work);
  co_return text;
}

Task<> Service::supervise(Pool& pool, Caller& caller, std::function<void(const Checkpoint&)> work) {
  Link& link = caller.link;
  const Deadline deadline = after(kStatementTimeLimit);
  std::atomic<const char*> stopped_because = nullptr;
  const Checkpoint checkpoint = [&] {
    if (const char* why = stopped_because) throw Error(ErrorCode::Unavailable, why);
    if (Clock::now() < deadline) return;
    throw Error(ErrorCode::Limit,
                fmt::format("the statement took over {}", format_duration(kStatementTimeLimit)), {},
                "ask about a shorter span, or make it a standing query");
  };

  const auto watch = [&] {
    if (link.loop().is_overdue()) {
      stopped_because = "the daemon is stopping";
    } else if (link.peer_has_left()) {
      stopped_because = "the client has left";
    } else if (link.peer_has_finished()) {
      caller.probe();
    }
  };
  const auto run = [&] {
    checkpoint();
    work(checkpoint);
  };
  co_await pool.run(link.loop(), run, watch);
}

Task<std::string> Service::ingest(Caller& caller, const proto::ControlRequest& request) {
  Loop& loop = caller.link.loop();
  Intake intake(
      loop, route(caller.input, request.stream, request.format, request.timezone, request.pattern),
      caller.link.peer());
  for (auto record = request.records.begin(); record != request.records.end();) {
    co_await pause(loop);
    co_await intake.wait_for_room();
    proto::Decoder& decoder = intake.decoder();
    for (std::size_t bytes = 0; bytes < kTurnBytes && record != request.records.end(); ++record) {
      decoder.add(*record);
      bytes += record->size() + 1;
    }
    intake.push();
  }
  const proto::Ingested ingested = co_await intake.finish();
  co_return proto::ingest_reply(request.id, ingested);
}

Task<std::string> Service::administer(Loop& loop, std::string_view id, std::function<void()> work) {
  co_await statements_.run(loop, std::move(work));
  co_return proto::ok_reply(id);
}

Task<std::string> Service::answer_peer(Caller& caller, const proto::ControlRequest& request) {
  if (!cluster_) throw Error(ErrorCode::Invalid, "this weir is in no cluster");
  std::string reply;
  const auto work = [&](const Checkpoint& checkpoint) {
    reply = proto::peer_reply(request.id, cluster_->answer_peer(request.data, checkpoint));
  };
  co_await supervise(peers_, caller, work);
  co_return reply;
}

void Service::end_stale_feeds() {
  for (const auto& [name, feed] : feeds_.followed_by(nullptr)) {
    try {
      if (database_.engine().feed_of(name) == feed) continue;
      feeds_.end(name, Error(ErrorCode::Invalid,
                             fmt::format("'{}' has been replaced by another kind of query", name)));
    } catch (const Error& error) {
      feeds_.end(name, Error(error.code(), fmt::format("'{}' has been dropped", name)));
    }
  }
}

proto::Status Service::status() {
  // The streams come first: visiting them brings the other figures up to date.
  proto::Status status{.version = WEIR_VERSION, .streams = streams().status()};
  status.uptime = since(started_);
  status.memory_used_bytes = database_.budget().used();
  status.memory_budget_bytes = database_.budget().total();
  status.inputs = input_status();
  status.sinks = database_.sink_status();
  status.alerts = database_.alert_status();
  status.storage = database_.storage_status();
  status.connections = seats_.taken();
  status.max_connections = limits().connections;
  if (cluster_) cluster_->describe(status);
  return status;
}

std::vector<proto::InputStatus> Service::input_status() const {
  const std::scoped_lock lock(mutex_);
  std::vector<proto::InputStatus> all;
  for (const Input& input : inputs_) {
    if (input.connections > 0 || !retired_.contains(&input)) all.push_back(input.status());
  }
  return all;
}

}  // namespace weir::daemon
