#include "daemon/control/service.hpp"

#include <random>
#include <utility>

#include <fmt/core.h>

#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

constexpr std::size_t kStatementThreads = 4;
constexpr std::size_t kChoreThreads = 2;
/// The most that a loop parses or decodes before its other connections have their turn.
constexpr std::size_t kTurnBytes = 128 * kKiB;

std::uint64_t random_seed() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>()(source);
}

std::string quoted_name(std::string_view name) {
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

Service::Service(const config::Settings& settings)
    : settings_(settings),
      seed_(settings.seed.value_or(random_seed())),
      request_memory_(settings.limits.request_bytes),
      streams_(settings, seed_, feeds_),
      engine_(streams_, {.seed = seed_,
                         .memory_bytes = settings.memory_bytes,
                         .max_sql_bytes = settings.limits.sql_bytes,
                         .max_depth = settings.limits.record.depth}),
      statements_(kStatementThreads),
      chores_(kChoreThreads) {
  // First, because CREATE STREAM needs its name to be free.
  for (const config::Statement& statement : settings.sql) run_config_statement(statement);
  for (const auto& [name, stream] : settings.streams) open_for_records(name);
  for (const config::Input& input : settings.inputs) open_for_records(input.stream);
}

Input& Service::add_input(std::string url, std::string stream) {
  return inputs_.emplace_back(std::move(url), std::move(stream));
}

Route Service::route(Input& input, const std::string& stream, proto::Format format) {
  return {.input = &input,
          .open = [this, stream] { return open_for_records(stream); },
          .decoding = {.format = format, .limits = limits().record}};
}

Task<proto::ControlRequest> Service::parse(Loop& loop, std::string_view json) {
  proto::ControlRequest request;
  const auto work = [&] { request = proto::parse_request(json, limits().record); };
  if (json.size() <= kTurnBytes) {
    work();
  } else {
    co_await chores_.run(loop, work);
  }
  co_return request;
}

Task<std::string> Service::reply_to(Caller& caller, const proto::ControlRequest& request) {
  if (request.error) throw Error(*request.error);
  switch (request.op) {
    case proto::Op::Query:
      return execute(caller, {.sql = request.sql, .params = request.params},
                     std::bind_front(proto::answer_reply, request.id));
    case proto::Op::Ingest: return ingest(caller, request);
    case proto::Op::Status: return status_reply(caller.link.loop(), request.id);
    case proto::Op::Auth:
    case proto::Op::Snapshot:
    case proto::Op::Reload:
    case proto::Op::Subscribe:
    case proto::Op::Unsubscribe: break;
  }
  throw Error(ErrorCode::BadRequest, "only the control socket has subscriptions");
}

Task<std::string> Service::status_reply(Loop& loop, std::string_view id) {
  std::string reply;
  co_await chores_.run(loop, [&] { reply = proto::status_reply(id, status()); });
  co_return reply;
}

Task<Feed> Service::feed_of(Loop& loop, const std::string& name) {
  Feed feed{};
  co_await chores_.run(loop, [&] { feed = engine_.feed_of(name); });
  co_return feed;
}

Task<std::string> Service::answer_event(Caller& caller, const std::string& name) {
  return execute(caller, {.sql = "SELECT * FROM " + quoted_name(name)},
                 std::bind_front(proto::answer_event, name));
}

std::shared_ptr<Worker> Service::open_for_records(const std::string& stream) {
  if (auto worker = streams_.find(stream)) return worker;
  if (engine_.is_taken(stream)) {
    throw Error(ErrorCode::Exists,
                fmt::format("'{}' names a query, set or matcher, so it takes no records", stream));
  }
  return streams_.find_or_open(stream);
}

void Service::run_config_statement(const config::Statement& statement) {
  try {
    engine_.execute({.sql = statement.sql, .from_config = true});
  } catch (const Error& error) {
    throw Error(error.code(), fmt::format("{}: {}", statement.origin, error.what()),
                error.position(), error.hint());
  }
}

Task<std::string> Service::execute(Caller& caller, Request request, Render render) {
  Link& link = caller.link;
  const Deadline deadline = after(kStatementTimeLimit);
  std::atomic<const char*> stopped_because = nullptr;
  request.checkpoint = [&] {
    if (const char* why = stopped_because) throw Error(ErrorCode::Unavailable, why);
    if (Clock::now() < deadline) return;
    throw Error(ErrorCode::Limit,
                fmt::format("the statement took over {}", format_duration(kStatementTimeLimit)), {},
                "ask about a shorter span, or make it a standing query");
  };

  std::string text;
  const auto work = [&] {
    request.checkpoint();
    const Answer answer = engine_.execute(request);
    if (!answer.message.empty()) end_stale_feeds();
    text = render(answer);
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
  co_await statements_.run(link.loop(), work, watch);
  co_return text;
}

Task<std::string> Service::ingest(Caller& caller, const proto::ControlRequest& request) {
  Loop& loop = caller.link.loop();
  Intake intake(loop, route(caller.input, request.stream, request.format), caller.link.peer());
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

void Service::end_stale_feeds() {
  for (const auto& [name, feed] : feeds_.followed_by(nullptr)) {
    try {
      if (engine_.feed_of(name) == feed) continue;
      feeds_.end(name, Error(ErrorCode::Invalid,
                             fmt::format("'{}' has been replaced by another kind of query", name)));
    } catch (const Error& error) {
      feeds_.end(name, Error(error.code(), fmt::format("'{}' has been dropped", name)));
    }
  }
}

proto::Status Service::status() {
  // The streams come first: visiting them brings the other figures up to date.
  proto::Status status{.version = WEIR_VERSION, .streams = streams_.status()};
  status.uptime = since(started_);
  status.memory_used_bytes =
      streams_.memory_used() + engine_.memory() + request_memory_.used_bytes();
  status.memory_budget_bytes = settings_.memory_bytes;
  for (const Input& input : inputs_) status.inputs.push_back(input.status());
  return status;
}

}  // namespace weir::daemon
