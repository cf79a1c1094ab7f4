#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/base/memory_budget.hpp"
#include "core/base/units.hpp"
#include "core/engine/stream.hpp"
#include "daemon/clock.hpp"
#include "daemon/storage/provenance.hpp"
#include "daemon/workers/completion.hpp"
#include "proto/decoder.hpp"

namespace weir::daemon {

/// Held by all the work that follows from what entered at one stream, in derived streams too.
using Pass = std::shared_ptr<Completion>;

/// Records that a stream lost, no longer than `within` ago.
struct Dropped {
  std::uint64_t records = 0;
  Duration within{};
};

/// Records on their way to a stream.
struct Parcel {
  /// Has no projection if it comes from another stream, and so cannot be decoded again.
  proto::Decoded decoded{};
  /// May be null.
  std::shared_ptr<Completion> completion{};

  // The rest is only for what comes from another stream or from the journal.
  std::optional<storage::Provenance> provenance{};
  Pass pass{};
  /// In place of records.
  std::optional<Dropped> dropped{};
};

using Visit = std::packaged_task<void(Stream&)>;

/// Records that were meant for a stream and never reached it.
struct Loss {
  std::uint64_t records = 0;
  /// None was lost before this.
  Clock::time_point earliest = kNever;
};

/// What a worker does in one turn, in this order.
struct Mail {
  Loss loss{};
  std::optional<std::size_t> store_limit_bytes{};
  std::vector<Visit> visits{};
  std::optional<Parcel> parcel{};
  /// For the loss, and for a parcel that brings none.
  Pass pass{};

  bool is_empty() const {
    return loss.records == 0 && !store_limit_bytes && visits.empty() && !parcel;
  }
};

/// The way to one stream's worker, from any number of threads.
///
/// Parcels queue in order, bounded by their bytes and by the memory budget. Visits overtake them,
/// but every turn carries a parcel too, so that neither can starve the other. Once closed, it
/// discards what it is given.
class Mailbox {
 public:
  /// Senders that can wait do so from here on, or sooner if memory is short.
  static constexpr std::size_t kFullBytes = 2 * kMiB;
  /// The rest is kept for those that cannot, which a busy TCP sender would otherwise crowd out.
  static constexpr std::size_t kOverloadBytes = 8 * kMiB;

  explicit Mailbox(MemoryBudget& budget = MemoryBudget::unlimited());

  /// Whether a sender may `push`. If not, `wake` is called once, on any thread, when it should ask
  /// again.
  bool has_room(std::function<void()> wake);
  bool is_full() const;
  /// Blocks until a sender may `push`.
  void wait_for_room();
  void push(Parcel parcel);
  /// Pushes for a sender that cannot wait. False if the parcel was discarded for want of room.
  bool offer(Parcel parcel);
  /// Pushes for another stream, once there is room.
  void forward(Parcel parcel);

  void request(Visit visit);
  void report(Loss loss);
  void limit_store(std::size_t bytes);

  /// Keeps back what senders push and report, until `release`. Visits and what other streams
  /// forward still go through. The future is ready once all that went before is done with.
  std::future<void> hold();
  void release();
  /// Blocks until the worker has taken all that senders have pushed and reported.
  void wait_until_empty();

  /// For the worker: sleeps until there is mail, or gives empty mail at the deadline. Gives nothing
  /// once it is closed.
  std::optional<Mail> take(Deadline deadline);
  /// Discards what is queued, which breaks the promises of its visits, and wakes all who wait.
  void close();

  bool is_closed() const;
  std::size_t queued_bytes() const;

 private:
  struct Queue {
    struct Item {
      Parcel parcel;
      std::size_t bytes;
    };

    std::deque<Item> items;
    std::size_t bytes = 0;
  };

  /// Changes the mailbox under its lock, unless it is closed, and wakes the worker.
  template <typename Change>
  void post(Change change);
  void enqueue(Queue& queue, Parcel parcel);

  // These need the lock.
  bool is_past(const Queue& queue, std::size_t limit_bytes, std::size_t spare_share) const;
  bool is_full(const Queue& queue) const;
  std::vector<std::function<void()>> senders_to_wake();
  Queue* next_queue();

  MemoryBudget& budget_;
  mutable std::mutex mutex_;
  std::condition_variable arrived_;
  std::condition_variable taken_;
  Mail next_;
  Loss loss_;
  Queue sent_;
  Queue forwarded_;
  bool sent_went_last_ = false;
  MemoryLease lease_;
  /// Null while it is held.
  Pass pass_;
  std::future<void> passes_returned_;
  std::vector<std::function<void()>> waiting_;
  bool closed_ = false;
};

}  // namespace weir::daemon
