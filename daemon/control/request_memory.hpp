#pragma once

#include <atomic>
#include <cstddef>
#include <string_view>

#include "core/base/error.hpp"
#include "core/base/memory_budget.hpp"

namespace weir::daemon {

/// Bounds the size of each request, and keeps requests and replies within the memory budget. Safe
/// on any thread.
class RequestMemory {
 public:
  explicit RequestMemory(std::size_t request_bytes,
                         MemoryBudget& budget = MemoryBudget::unlimited())
      : budget_(budget), request_bytes_(request_bytes) {}

  MemoryBudget& budget() const { return budget_; }
  std::size_t request_bytes() const { return request_bytes_; }
  void set_request_bytes(std::size_t bytes) { request_bytes_ = bytes; }
  /// What a request past `request_bytes` is told.
  Error too_large() const;

  /// The share of one request or reply. It belongs to one thread.
  class Lease {
   public:
    explicit Lease(RequestMemory& memory, Share share = Share::Buffers)
        : memory_(memory), share_(share), lease_(memory.budget_, share) {}
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease() { release(); }

    /// Makes room for that much of `what`, as in "the reply". Throws `Limit` if the budget could
    /// never hold it, and `Unavailable` if others have taken the room. A few small ones fit even
    /// then, so that a full daemon still answers its operator.
    void hold(std::size_t bytes, std::string_view what);
    /// The same for a request's own bytes, which must also be within `request_bytes`.
    void grow_to(std::size_t bytes);
    void release();

   private:
    bool overdraw(std::size_t bytes);

    RequestMemory& memory_;
    Share share_;
    MemoryLease lease_;
    bool is_overdrawn_ = false;
  };

 private:
  MemoryBudget& budget_;
  std::atomic<std::size_t> request_bytes_;
  std::atomic<std::size_t> overdrawn_leases_ = 0;
};

/// At least what `proto::parse_request` takes for that text, and keeps until the request is done.
std::size_t parsed_size_of(std::string_view json);

}  // namespace weir::daemon
