#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/record/arena.hpp"
#include "core/sql/params.hpp"
#include "proto/formats/format.hpp"

namespace weir::proto {

enum class Op : std::uint8_t {
  Query,
  Ingest,
  Subscribe,
  Unsubscribe,
  Status,
  Auth,
  Snapshot,
  Reload,
  Peer
};

inline constexpr Duration kAnswerEvery = std::chrono::seconds(1);

/// One request on the control socket. It owns all that it points at.
struct ControlRequest {
  /// As JSON, to be echoed; empty if there was none.
  std::string id{};
  /// Why the request cannot be run. If set, only `id` means anything.
  std::optional<Error> error{};
  Op op = Op::Query;

  // Of `Query`.
  std::string sql{};
  sql::Params params{};

  // Of `Ingest`. Each of `records` is for `Decoder::add`.
  std::string stream = "logs";
  Format format = Format::Auto;
  std::string timezone{};
  std::string pattern{};
  std::vector<std::string_view> records{};

  // Of `Subscribe` and `Unsubscribe`.
  std::string name{};
  /// Of `Subscribe`: how often a standing query's answer is sent.
  Duration every = kAnswerEvery;

  /// Whether to leave out what comes of other nodes' partitions.
  bool is_local = false;

  // Of `Peer`.
  std::string data{};

  // Of `Auth`.
  std::string token{};

  Arena arena{};
};

/// Reads a line of the control socket or the body of an HTTP query. Safe on any thread, and a bad
/// request is a value, so that its reply can still carry the id.
ControlRequest parse_request(std::string_view json, const RecordLimits& limits = {});

/// Reads the `every` of a subscription: seconds, or a duration such as "5s". Throws `BadRequest`.
Duration interval_of(Value every);

}  // namespace weir::proto
