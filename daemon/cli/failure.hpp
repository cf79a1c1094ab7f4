#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "core/base/error.hpp"

namespace weir::cli {

enum class Exit : std::uint8_t { Done = 0, Failed = 1, BadUsage = 2, Unreachable = 3 };

/// Ends a command with that status. Any other exception ends it with `Exit::Failed`.
class Failure : public Error {
 public:
  /// `sql` is the statement that its position is in, unless that is on the command line.
  Failure(Exit status, const Error& cause, std::string sql = {})
      : Error(cause), status_(status), sql_(std::move(sql)) {}
  Failure(Exit status, const std::string& message, std::string hint = {})
      : Failure(status, Error(ErrorCode::Invalid, message, {}, std::move(hint))) {}

  Exit status() const { return status_; }
  const std::string& sql() const { return sql_; }

 private:
  Exit status_;
  std::string sql_;
};

/// Runs `work`, whose errors are the fault of the command line or the config.
template <typename Work>
auto as_usage(Work work) {
  try {
    return work();
  } catch (const Error& error) {
    throw Failure(Exit::BadUsage, error);
  }
}

}  // namespace weir::cli
