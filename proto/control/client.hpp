#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/base/error.hpp"
#include "core/operators/answer.hpp"
#include "core/sql/params.hpp"
#include "proto/control/reply.hpp"
#include "proto/formats/format.hpp"

// The control protocol as a client sees it. Each request is a whole line, newline included.

namespace weir::proto {

std::string query_request(std::string_view sql, const sql::Params& params = {});
std::string subscribe_request(std::string_view name, std::optional<Duration> every = {});
std::string status_request();
std::string auth_request(std::string_view token);

/// Collects lines into requests to ingest them.
class IngestRequest {
 public:
  IngestRequest(std::string_view stream, Format format, std::string_view zone = {},
                std::string_view pattern = {});

  void add(std::string_view line);
  bool is_empty() const { return records_.empty(); }
  /// The request for the lines added since this was last called.
  std::string take();

 private:
  std::string opening_;
  std::string records_;
};

/// A line from the daemon: a reply or an event. A member that it lacks reads as empty or zero.
class Message {
 public:
  /// Throws `BadRequest` unless the line is a JSON object.
  explicit Message(std::string line);

  const std::string& line() const { return line_; }
  /// The member of that name, or NULL. It lives as long as the message.
  Value operator[](std::string_view name) const;

  /// Throws the error that it carries, if any.
  void check() const;
  /// It points into the message.
  Answer answer() const;
  /// Of a column of the `row` that an event holds.
  Bounds bounds_of(std::string_view column) const;
  Ingested ingested() const;

 private:
  std::string line_;
  Arena arena_;
  Value root_;
};

}  // namespace weir::proto
