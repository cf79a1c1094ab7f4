#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/error.hpp"
#include "core/operators/answer.hpp"
#include "core/record/batch_builder.hpp"
#include "proto/control/status.hpp"

// What the daemon writes to a client. Each function gives whole lines, newline included. `id` is
// `ControlRequest::id`, and may be empty.

namespace weir {
struct AlertEvents;
}

namespace weir::proto {

/// What became of the records of one request.
struct Ingested {
  /// Applied, the malformed ones included.
  std::uint64_t records = 0;
  std::uint64_t malformed = 0;
  /// Past a limit, and so not applied.
  std::uint64_t dropped = 0;
};

/// Where a client on the daemon's machine finds the token that the daemon made. May be empty.
struct TokenClue {
  std::string file{};
  std::string proof{};
};

std::string answer_reply(std::string_view id, const Answer& answer);
std::string error_reply(std::string_view id, const Error& error);
std::string token_wanted_reply(std::string_view id, const Error& error, const TokenClue& clue);
std::string ingest_reply(std::string_view id, const Ingested& ingested);
std::string status_reply(std::string_view id, const Status& status);
/// Says only that the request was done.
std::string ok_reply(std::string_view id);

/// One line for each row, with the visible fields that it has.
std::string row_events(std::string_view name, const Batch& rows);
std::string answer_event(std::string_view name, const Answer& answer);
/// One line for each.
std::string alert_events(std::string_view name, const AlertEvents& alerts);
/// The subscriber read too slowly, and missed that many events.
std::string gap_event(std::string_view name, std::uint64_t missed);
/// The subscription is over, as when its query is dropped.
std::string error_event(std::string_view name, const Error& error);

/// What a sink is given of a filter: each row as an object, on a line.
std::string row_lines(const Batch& rows);

/// Writes the reply to a query whose rows are too many to hold.
class PiecewiseReply {
 public:
  explicit PiecewiseReply(std::function<void(std::string_view)> write) : write_(std::move(write)) {}

  /// The rows must be exact.
  void add(const Batch& rows);
  /// Adds the answer's own rows, and ends the reply.
  void finish(const Answer& answer);

 private:
  std::function<void(std::string_view)> write_;
  std::uint64_t rows_ = 0;
  /// The names of all columns so far, as `*` may give others in each batch.
  BatchBuilder columns_;
};

}  // namespace weir::proto
