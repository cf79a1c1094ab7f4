#include "proto/control/request.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "core/base/text.hpp"
#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "proto/control/peer.hpp"
#include "proto/formats/json.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

using Names = std::vector<std::string>;

/// In the order of `Op`.
const Names op_names = {"query", "ingest",   "subscribe", "unsubscribe", "status",
                        "auth",  "snapshot", "reload",    "peer"};
const Names member_names = {"id",     "op",      "sql",  "params",   "stream",
                            "format", "records", "name", "timezone", "pattern"};

/// The request and its list of records stand above each record.
constexpr std::size_t kEnvelopeDepth = 2;

[[noreturn]] void refuse(const std::string& message, std::string hint = {}) {
  throw Error(ErrorCode::BadRequest, message, {}, std::move(hint));
}

std::string text_member(Value request, std::string_view name,
                        std::optional<std::string_view> fallback = {}) {
  const Value value = member(request, name);
  if (value.is(Type::Text)) return std::string(value.as_text());
  if (!value.is_null()) refuse(fmt::format("'{}' must be a string", name));
  if (!fallback) refuse(fmt::format("the request needs '{}'", name));
  return std::string(*fallback);
}

/// Other members are let through, so that a newer client can talk to this daemon. But a misspelt
/// "stream" must not send records to the default one.
void refuse_misspellings(Value request) {
  for (const auto& [name, value] : members_of(request)) {
    const std::string_view meant = nearest(name, member_names);
    if (!meant.empty() && member(request, meant).is_null() && meant != name) {
      refuse(fmt::format("unknown member '{}'", name), did_you_mean(name, member_names));
    }
  }
}

Op op_of(Value request) {
  const std::string name = text_member(request, "op", op_names.front());
  const auto found = std::ranges::find(op_names, name);
  if (found == op_names.end()) {
    refuse(fmt::format("unknown op '{}'; there are {}", name, fmt::join(op_names, ", ")),
           did_you_mean(name, op_names));
  }
  return static_cast<Op>(found - op_names.begin());
}

bool holds_object(Value value) {
  return value.is(Type::Object) || std::ranges::any_of(items_of(value), holds_object);
}

sql::Params params_of(Value request) {
  const Value given = member(request, "params");
  if (given.is_null()) return {};
  if (!given.is(Type::Object)) refuse("'params' must be an object, with a member for each $name");
  sql::Params params;
  for (const auto& [name, value] : members_of(given)) {
    if (holds_object(value)) refuse(fmt::format("the parameter '{}' cannot be an object", name));
    params[std::string(name)] = OwnedValue(value);
  }
  return params;
}

void read_records(Value request, ControlRequest& out) {
  const Value records = member(request, "records");
  if (!records.is(Type::List)) refuse("'records' must be a list of objects or lines");
  out.records.reserve(records.items().size());
  for (const Value record : records.items()) {
    if (record.is(Type::Text)) {
      out.records.push_back(record.as_text());
    } else if (record.is(Type::Object)) {
      out.records.push_back(out.arena.copy(to_text(record)));
    } else {
      refuse(fmt::format("records[{}] is neither an object nor a line", out.records.size()));
    }
  }
}

Value object_in(std::string_view json, std::size_t max_depth, Arena& arena) {
  if (json.starts_with(kUtf8Bom)) json.remove_prefix(kUtf8Bom.size());
  if (!trim(json).starts_with('{')) {
    refuse("a request is one JSON object", R"(for example {"sql":"SHOW STREAMS"})");
  }
  return is_utf8(json) ? parse_json(json, max_depth, arena)
                       : parse_json(to_utf8(json), max_depth, arena);
}

void read_request(Value request, ControlRequest& out) {
  if (const Value id = member(request, "id"); !id.is_null()) append_json(out.id, id);
  refuse_misspellings(request);
  out.op = op_of(request);
  switch (out.op) {
    case Op::Query:
      out.sql = text_member(request, "sql");
      out.params = params_of(request);
      break;
    case Op::Ingest:
      out.stream = text_member(request, "stream", out.stream);
      out.format = format_named(text_member(request, "format", name_of(out.format)));
      out.timezone = text_member(request, "timezone", "");
      out.pattern = text_member(request, "pattern", "");
      read_records(request, out);
      break;
    case Op::Subscribe:
      if (const Value every = member(request, "every"); !every.is_null())
        out.every = interval_of(every);
      out.is_local = member(request, "local").is_true();
      [[fallthrough]];
    case Op::Unsubscribe: out.name = text_member(request, "name"); break;
    case Op::Peer: out.data = peer_data_of(member(request, "data")); break;
    case Op::Auth: out.token = text_member(request, "token"); break;
    case Op::Status:
    case Op::Snapshot:
    case Op::Reload: break;
  }
}

}  // namespace

Duration interval_of(Value every) {
  constexpr Duration kLeast{100};
  constexpr Duration kMost = std::chrono::hours(24);
  std::optional<Duration> interval;
  if (const Value seconds = to_number(every); seconds.is_number() && !every.is(Type::Boolean)) {
    interval = Duration(std::llround(std::clamp(seconds.as_double(), 0.0, 1e9) * 1000));
  } else if (every.is(Type::Text)) {
    interval = parse_duration(every.as_text());
  }
  if (interval >= kLeast && interval <= kMost) return *interval;
  refuse(
      fmt::format("'every' must be from {} to {}", format_duration(kLeast), format_duration(kMost)),
      R"(give seconds, or a duration such as "5s")");
}

ControlRequest parse_request(std::string_view json, const RecordLimits& limits) {
  ControlRequest request;
  try {
    read_request(object_in(json, limits.depth + kEnvelopeDepth, request.arena), request);
  } catch (const Error& error) {
    request.error = error;
  }
  return request;
}

}  // namespace weir::proto
