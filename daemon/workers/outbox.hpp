#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/memory_budget.hpp"
#include "core/base/units.hpp"

namespace weir::daemon {

/// The lines that wait to be written to one client, in order. Safe on any thread; never blocks.
///
/// Replies are always taken, since the client's next request waits for them. Events are refused
/// once it is full or memory is short, and a `gap` event stands where they would have been.
class Outbox {
 public:
  static constexpr std::size_t kFullBytes = 4 * kMiB;

  /// `wake` is called, on any thread and under a lock, when it stops being empty.
  explicit Outbox(std::function<void()> wake, MemoryBudget& budget = MemoryBudget::unlimited())
      : wake_(std::move(wake)), budget_(budget), lease_(budget, Share::Buffers) {}

  void add_reply(std::string text);
  /// Adds `count` events of one subscription. `lines` is called only if there may be room, and
  /// perhaps twice.
  void add_events(const std::string& name, std::uint64_t count,
                  const std::function<std::string_view()>& lines);

  /// All that waits. It counts against the budget until the next call.
  std::string take();
  /// How much of that is replies.
  std::size_t reply_bytes() const;

 private:
  bool has_room_for(std::size_t bytes) const;
  void report_gaps();

  const std::function<void()> wake_;
  MemoryBudget& budget_;
  mutable std::mutex mutex_;
  std::string text_;
  std::size_t taken_bytes_ = 0;
  MemoryLease lease_;
  std::size_t reply_bytes_ = 0;
  std::map<std::string, std::uint64_t> missed_;
};

}  // namespace weir::daemon
