#pragma once

#include <string_view>

#include "daemon/cli/io/connection.hpp"

namespace weir::cli {

/// Sends records to a stream, many in each request, and adds up what the daemon acknowledges.
class Sender {
 public:
  /// `connection` must outlive it.
  Sender(Connection& connection, std::string_view stream, proto::Format format)
      : connection_(&connection), request_(stream, format) {}

  void add(std::string_view line) { request_.add(line); }
  /// Returns once all that was added is applied.
  void flush() {
    if (request_.is_empty()) return;
    const proto::Ingested reply = connection_->ask(request_.take()).ingested();
    total_.records += reply.records;
    total_.malformed += reply.malformed;
    total_.dropped += reply.dropped;
  }

  const proto::Ingested& total() const { return total_; }

 private:
  Connection* connection_;
  proto::IngestRequest request_;
  proto::Ingested total_;
};

}  // namespace weir::cli
