#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "daemon/control/request_memory.hpp"

namespace weir::daemon {

/// Cuts what a client sends into lines, within the limits on a request.
class RequestLines {
 public:
  explicit RequestLines(RequestMemory& memory)
      : lease_(memory), unread_lease_(memory.budget(), Share::Buffers) {}

  /// Copies the bytes. Call it only once `next` has given nothing.
  void feed(std::string_view bytes);
  /// The input is over, which ends its last line.
  void end() { unread_ += '\n'; }

  /// Whether a line has begun and not ended.
  bool is_mid_line() const { return skipping_ || (!line_is_whole_ && !line_.empty()); }
  /// Of that line, and of what is not yet cut up.
  std::size_t held_bytes() const { return line_.size() + unread_.size() - position_; }

  /// The next line that is not blank, valid until the next call. A line that is refused throws,
  /// once and as soon as that is known, and the rest of it is skipped.
  std::optional<std::string_view> next();
  /// Frees the line that `next` gave, without waiting for the next call.
  void drop_given_line() {
    if (line_is_whole_) forget_line();
  }

 private:
  void forget_line();

  RequestMemory::Lease lease_;
  MemoryLease unread_lease_;
  std::string unread_;
  std::size_t position_ = 0;
  std::string line_;
  bool line_is_whole_ = false;
  bool skipping_ = false;
};

}  // namespace weir::daemon
