#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/workers/database.hpp"
#include "proto/decoder.hpp"

namespace weir::daemon {

using Workers = std::vector<std::shared_ptr<Worker>>;

/// Sends each record of one input to the stream that one of its fields names. Safe on any thread.
class Router {
 public:
  struct Portion {
    /// Null for the records that name no stream, or one that cannot be made.
    std::shared_ptr<Worker> worker;
    proto::Decoded decoded;
  };

  Router(Database& database, std::string field);

  /// What a batch must be decoded with.
  const std::shared_ptr<const Projection>& projection() const { return projection_; }
  /// Shares out the records, and makes their streams if need be. No portion has oversize records.
  std::vector<Portion> split(proto::Decoded decoded);
  /// The streams that records have gone to, and so that a lost one may have been meant for.
  Workers workers();

 private:
  std::shared_ptr<Worker> open(const std::string& name, bool& may_make);

  Database& database_;
  const std::string field_;
  const std::shared_ptr<const Projection> projection_;

  std::mutex mutex_;
  Workers workers_;
};

}  // namespace weir::daemon
