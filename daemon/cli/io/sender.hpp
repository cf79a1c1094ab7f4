#pragma once

#include <string>
#include <string_view>

#include "daemon/cli/io/connection.hpp"

namespace weir::cli {

/// Sends records to a stream, many in each request, and adds up what the daemon acknowledges.
class Sender {
 public:
  /// `connection` must outlive it.
  Sender(Connection& connection, std::string_view stream, proto::Format format,
         std::string_view zone = {}, std::string_view pattern = {})
      : connection_(&connection), request_(stream, format, zone, pattern) {}

  /// Whether the next line will be the first of its request.
  bool is_flushed() const { return request_.is_empty(); }
  void add(std::string_view line) { request_.add(line); }
  /// Returns once all that was added is applied, and says how that went.
  proto::Ingested flush() {
    return is_flushed() ? proto::Ingested() : connection_->ask(request_.take()).ingested();
  }

 private:
  Connection* connection_;
  proto::IngestRequest request_;
};

}  // namespace weir::cli
