#include "daemon/control/service.hpp"

#include <utility>

#include <fmt/core.h>

#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

constexpr std::size_t kStatementThreads = 4;
constexpr std::size_t kChoreThreads = 2;
/// The most that a loop parses or decodes before its other connections have their turn.
constexpr std::size_t kTurnBytes = 128 * kKiB;

std::string quoted_name(std::string_view name) {
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

Service::Service(const config::Settings& settings)
    : settings_(settings),
      request_memory_(settings.limits.request_bytes),
      database_(settings, feeds_),
      statements_(kStatementThreads),
      chores_(kChoreThreads) {}

Input& Service::add_input(std::string url, std::string stream) {
  return inputs_.emplace_back(std::move(url), std::move(stream));
}

Route Service::route(Input& input, const std::string& stream, proto::Format format) {
  return {.input = &input,
          .open = [this, stream] { return database_.open_for_records(stream); },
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
    case proto::Op::Snapshot: return snapshot(caller.link.loop(), request.id);
    case proto::Op::Auth:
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
  co_await chores_.run(loop, [&] { feed = database_.engine().feed_of(name); });
  co_return feed;
}

Task<std::string> Service::answer_event(Caller& caller, const std::string& name) {
  return execute(caller, {.sql = "SELECT * FROM " + quoted_name(name)},
                 std::bind_front(proto::answer_event, name));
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
    const Answer answer = database_.execute(request);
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

Task<std::string> Service::snapshot(Loop& loop, std::string_view id) {
  co_await statements_.run(loop, [this] { database_.snapshot(); });
  co_return proto::ok_reply(id);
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
  status.memory_used_bytes =
      streams().memory_used() + database_.engine().memory() + request_memory_.used_bytes();
  status.memory_budget_bytes = settings_.memory_bytes;
  for (const Input& input : inputs_) status.inputs.push_back(input.status());
  status.storage = database_.storage_status();
  return status;
}

}  // namespace weir::daemon
