#include "core/engine/shards.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/engine/shared_frame.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/windows/aggregator.hpp"
#include "core/sql/printer.hpp"
#include "core/store/working_store.hpp"

namespace weir {
namespace {

/// A shard's parts are merged once they have come to this much: those of the queries together, and
/// that of the profile.
constexpr std::size_t kMostPartBytes = 4 * kMiB;
/// Shards leave this part of the budget, as in an eighth, to the buffers that feed them.
constexpr std::size_t kSpareForBuffers = 8;

}  // namespace

/// A family of queries, into which any shard can merge its part.
class Shards::Whole {
 public:
  Whole(Family family, const MemoryBudget& budget) : family_(std::move(family)), budget_(&budget) {}

  const Slicing& slicing() const { return family_.front()->slicing(); }

  std::unique_ptr<Runner> make_part() {
    const std::scoped_lock lock(mutex_);
    for (StandingQuery* query : family_) query->expect_records();
    return family_.front()->make_part();
  }

  void absorb(Aggregator& part, const Present& present) {
    const std::scoped_lock lock(mutex_);
    move_to(present);
    bool can_make_room = true;
    for (StandingQuery* query : family_) {
      query->absorb(part, latest_);
      // Otherwise the first would take all the room, and the rest be evicted for their sake.
      if (can_make_room && budget_->is_state_short()) can_make_room = make_room();
    }
    part.clear();
  }

  void fit(const Present& present) {
    const std::scoped_lock lock(mutex_);
    move_to(present);
    make_room();
  }

 private:
  /// Shards overtake each other, and a window cannot move back.
  void move_to(const Present& present) {
    latest_ = {std::max(latest_.now, present.now), std::max(latest_.rows, present.rows)};
  }

  /// False if the state is still short.
  bool make_room() {
    for (StandingQuery* query : family_) query->fit(latest_);
    return !budget_->is_state_short();
  }

  std::mutex mutex_;
  Family family_;
  const MemoryBudget* budget_;
  Present latest_{.now = Instant::min()};
};

/// One thread at a time, apart from `is_full`.
class Shards::Shard {
 public:
  Shard(const std::vector<std::unique_ptr<Whole>>& families, MemoryLease lease)
      : lease_(std::move(lease)) {
    for (const auto& whole : families) parts_.push_back({whole.get(), whole->make_part()});
  }

  void add(const Batch& records, const sql::Context& context, const store::Unprofiled& summaries) {
    SharedFrame frame(records, context);
    present_ = Present::after(frame.get());
    for (Part& part : parts_) {
      Aggregator& aggregator = *part.runner->aggregator();
      const auto relieve = [&] {
        held_bytes_ += aggregator.memory() - part.bytes;
        part.bytes = aggregator.memory();
        if (held_bytes_ > kMostPartBytes) hand_in_queries();
      };
      sql::Frame& rows = frame.get();
      rows.for_each_slice(part.whole->slicing().rows_at_once(rows),
                          [&](sql::Frame& slice) { aggregator.add(slice, relieve); });
    }
    profile_.add(summaries, context.seed);
    is_full_ = profile_.memory() > kMostPartBytes;
  }

  /// The stream's thread uses the store for every batch, so only it can merge into the profile.
  bool is_full() const { return is_full_; }

  void hand_in(WorkingStore& store) {
    hand_in_queries();
    store.absorb(std::exchange(profile_, {}));
    is_full_ = false;
  }

 private:
  struct Part {
    Whole* whole;
    std::unique_ptr<Runner> runner;
    std::size_t bytes = 0;
  };

  void hand_in_queries() {
    for (Part& part : parts_) {
      if (std::exchange(part.bytes, 0) > 0)
        part.whole->absorb(*part.runner->aggregator(), present_);
    }
    held_bytes_ = 0;
  }

  MemoryLease lease_;
  std::vector<Part> parts_;
  std::size_t held_bytes_ = 0;
  Present present_;
  store::ProfilePart profile_;
  std::atomic<bool> is_full_ = false;
};

Shards::Shards(Crew& crew, MemoryBudget& budget, WorkingStore& store,
               const std::vector<Family>& families)
    : crew_(&crew),
      budget_(&budget),
      store_(&store),
      shard_bytes_(2 * kMostPartBytes + SharedFrame::kMostBytes) {
  for (const Family& family : families) {
    families_.push_back(std::make_unique<Whole>(family, budget));
    served_.insert(family.begin(), family.end());
    const StandingQuery* query = family.front();
    shard_bytes_ += compiled_bytes(sql::to_sql(query->query().select)) + query->pattern_bytes();
  }
}

Shards::~Shards() { crew_->join(); }

bool Shards::prepare(std::size_t count) {
  if (std::ranges::any_of(shards_, &Shard::is_full)) gather();
  if (next_ < shards_.size()) return true;

  MemoryLease lease(*budget_, Share::Buffers);
  const std::size_t wanted_bytes = shard_bytes_ + budget_->total() / kSpareForBuffers;
  // A lone shard is the stream's own thread. It has no part of the profile, and its frame is gone
  // with the batch.
  const std::size_t unused_bytes = count == 1 ? kMostPartBytes + SharedFrame::kMostBytes : 0;
  if (shards_.size() < count && budget_->available(Share::Buffers) >= wanted_bytes &&
      lease.try_resize(shard_bytes_ - unused_bytes)) {
    shards_.push_back(std::make_unique<Shard>(families_, std::move(lease)));
  } else {
    next_ = 0;
  }
  return !shards_.empty();
}

void Shards::deal(const Batch& records, const sql::Context& context, store::Unprofiled summaries) {
  const std::size_t turn = next_++;
  crew_->assign(turn, [shard = shards_[turn].get(), &records, context,
                       clocks = std::vector(context.clocks.begin(), context.clocks.end()),
                       summaries = std::move(summaries)] {
    shard->add(records, {context.seed, context.now, clocks, context.first_row}, summaries);
  });
}

void Shards::fit(const Present& present) {
  for (const auto& whole : families_) whole->fit(present);
}

void Shards::gather() {
  crew_->join();
  for (const auto& shard : shards_) shard->hand_in(*store_);
}

void require_any_order(const Query& query, std::size_t shards, bool standing) {
  if (shards == 1) return;
  const sql::Select& select = query.innermost().select;
  const Axis axis = axis_of(select.window);
  const bool counts_rows = axis == Axis::Rows || axis == Axis::GroupRows;
  if (!counts_rows && !(standing && has_memory(select))) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("{} needs the records in one order, and the stream {} has {} shards",
                          counts_rows ? sql::to_sql(select.window) : "first_seen", select.from.text,
                          shards),
              counts_rows ? select.window.position : select.from.position,
              fmt::format("{}set 'shards: 1', or read a stream that CREATE STREAM derives from it",
                          counts_rows ? "use a window of time, " : ""));
}

}  // namespace weir
