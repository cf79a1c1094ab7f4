#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <set>
#include <string_view>

namespace weir {

/// What memory is for. Each share has a reserve that no other can take, and the rest goes to
/// whichever asks first, up to that share's ceiling.
enum class Share : std::uint8_t {
  Buffers,  ///< Bytes on their way in or out: reads, queues, requests, replies.
  Scratch,  ///< Questions being answered.
  State,    ///< Standing queries, sets and matchers.
  Store,    ///< The working stores, which shrink as the state grows.
};

/// The one account of memory, drawn on through leases, which it must outlive. Safe on any thread.
/// Every call takes a lock, so lease in coarse steps and never for each record.
class MemoryBudget {
 public:
  explicit MemoryBudget(std::size_t total_bytes) : total_bytes_(total_bytes) {}
  /// For whoever has no budget to keep to.
  static MemoryBudget& unlimited();

  std::size_t total() const;
  /// Leases stay as they are, even if they no longer fit.
  void set_total(std::size_t bytes);

  std::size_t used() const;
  std::size_t used(Share share) const;
  /// How much more the share could lease now.
  std::size_t available(Share share) const;

  /// The most that the state can ever have.
  std::size_t state_ceiling() const;
  /// How much of that would be free with no elastic leases, and `freed_bytes` given back.
  std::size_t claimable_state(std::size_t freed_bytes = 0) const;
  /// What the working stores should take together: half the total, or less if the state needs it.
  std::size_t store_room() const;
  /// Whether it is time for the largest holders of state to give back what exceeds their share.
  bool is_state_short() const { return available(Share::State) < total() / 64; }

 private:
  friend class MemoryLease;
  friend class ElasticLease;

  std::size_t room_for(Share share) const;
  std::size_t fair_level() const;

  mutable std::mutex mutex_;
  std::size_t total_bytes_;
  std::array<std::size_t, 4> used_bytes_{};
  std::multiset<std::size_t> elastic_sizes_;
  std::size_t elastic_bytes_ = 0;
};

/// Some bytes of one share, given back when it ends. It starts empty. One thread at a time.
class MemoryLease {
 public:
  MemoryLease() : MemoryLease(MemoryBudget::unlimited(), Share::Buffers) {}
  MemoryLease(MemoryBudget& budget, Share share) : budget_(&budget), share_(share) {}
  MemoryLease(MemoryLease&& other) noexcept;
  MemoryLease& operator=(MemoryLease&& other) noexcept;
  ~MemoryLease() { resize(0); }

  std::size_t bytes() const { return bytes_; }

  /// False, with nothing changed, if there is no room to grow. Shrinking always succeeds.
  [[nodiscard]] bool try_resize(std::size_t bytes);
  /// The same, but throws `Limit` with what is needed. `what` is as in "the request".
  void require(std::size_t bytes, std::string_view what);
  /// For memory that is taken already: counts it, whether or not there is room.
  void resize(std::size_t bytes);

 private:
  MemoryBudget* budget_;
  Share share_;
  std::size_t bytes_ = 0;
};

/// State that its holder can shed. When the state runs short, the largest holders are asked first.
class ElasticLease {
 public:
  explicit ElasticLease(MemoryBudget& budget) : budget_(&budget) {}
  ElasticLease(const ElasticLease&) = delete;
  ElasticLease& operator=(const ElasticLease&) = delete;
  ~ElasticLease() { resize(0); }

  /// The most that the holder should have now, which may be less than it has.
  std::size_t allowance() const;
  void resize(std::size_t bytes);

 private:
  MemoryBudget* budget_;
  std::size_t bytes_ = 0;
};

}  // namespace weir
