#pragma once

#include <atomic>
#include <cstddef>

#include "core/base/error.hpp"

namespace weir::daemon {

/// Bounds the bytes of the requests being read: of each, and of all together. Safe on any thread.
class RequestMemory {
 public:
  explicit RequestMemory(std::size_t request_bytes) : request_bytes_(request_bytes) {}

  std::size_t request_bytes() const { return request_bytes_; }
  std::size_t used_bytes() const { return used_bytes_; }
  /// What a request past `request_bytes` is told.
  Error too_large() const;

  /// The share of one request. It belongs to one thread.
  class Lease {
   public:
    explicit Lease(RequestMemory& memory) : memory_(memory) {}
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease() { release(); }

    /// Throws `Limit` if the request is too large, and `Unavailable` if others have taken the room.
    /// Small requests always fit.
    void grow_to(std::size_t bytes);
    void release();

   private:
    RequestMemory& memory_;
    std::size_t bytes_ = 0;
  };

 private:
  const std::size_t request_bytes_;
  std::atomic<std::size_t> used_bytes_ = 0;
};

}  // namespace weir::daemon
