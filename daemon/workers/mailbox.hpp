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

#include "core/base/units.hpp"
#include "core/engine/stream.hpp"
#include "daemon/clock.hpp"
#include "daemon/workers/completion.hpp"
#include "proto/decoder.hpp"

namespace weir::daemon {

/// Records on their way to a stream.
struct Parcel {
  /// Has no projection if it comes from another stream, and so cannot be decoded again.
  proto::Decoded decoded{};
  /// May be null.
  std::shared_ptr<Completion> completion{};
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

  bool is_empty() const {
    return loss.records == 0 && !store_limit_bytes && visits.empty() && !parcel;
  }
};

/// The way to one stream's worker, from any number of threads.
///
/// Parcels queue in order, bounded by their bytes. Visits overtake them, but every turn carries a
/// parcel too, so that neither can starve the other. Once closed, it discards what it is given.
class Mailbox {
 public:
  /// Senders that can wait do so from here on.
  static constexpr std::size_t kFullBytes = 2 * kMiB;
  /// The rest is kept for those that cannot, which a busy TCP sender would otherwise crowd out.
  static constexpr std::size_t kOverloadBytes = 8 * kMiB;

  /// Whether a sender may `push`. If not, `wake` is called once, on any thread, when it should ask
  /// again.
  bool has_room(std::function<void()> wake);
  /// Blocks until a sender may `push`.
  void wait_for_room();
  void push(Parcel parcel);
  /// Pushes for a sender that cannot wait. False if the parcel was discarded for want of room.
  bool offer(Parcel parcel);

  void request(Visit visit);
  void report(Loss loss);
  void limit_store(std::size_t bytes);

  /// For the worker: sleeps until there is mail, or gives empty mail at the deadline. Gives nothing
  /// once it is closed.
  std::optional<Mail> take(Deadline deadline);
  /// Discards what is queued, which breaks the promises of its visits, and wakes all who wait.
  void close();

  bool is_closed() const;
  std::size_t queued_bytes() const;

 private:
  struct Queued {
    Parcel parcel;
    std::size_t bytes;
  };

  /// Changes the mailbox under its lock, unless it is closed, and wakes the worker.
  template <typename Change>
  void post(Change change);

  mutable std::mutex mutex_;
  std::condition_variable arrived_;
  Mail next_;
  std::deque<Queued> parcels_;
  std::size_t queued_bytes_ = 0;
  std::vector<std::function<void()>> waiting_;
  bool closed_ = false;
};

}  // namespace weir::daemon
