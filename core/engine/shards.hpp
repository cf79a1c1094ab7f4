#pragma once

#include <cstddef>
#include <memory>
#include <set>
#include <vector>

#include "core/base/memory_budget.hpp"
#include "core/engine/crew.hpp"
#include "core/engine/families.hpp"
#include "core/store/profile_part.hpp"

namespace weir {

class WorkingStore;

/// Spreads over several threads that part of a stream's work whose results merge.
///
/// Shards take whole batches in turn. Each keeps a part of every family of queries and of the
/// profile, which holds only what has come since it was last merged into the whole. A part never
/// evicts, so all that is known of evictions stays in one place. From `deal` until `gather`, nobody
/// else may touch the state of those queries. For the stream's thread only.
class Shards {
 public:
  /// The crew, the budget, the store and the queries must all outlive it.
  Shards(Crew& crew, MemoryBudget& budget, WorkingStore& store,
         const std::vector<Family>& families);
  Shards(const Shards&) = delete;
  Shards& operator=(const Shards&) = delete;
  /// Waits for the jobs, and discards what has not been gathered.
  ~Shards();

  /// Gets ready for a batch, with up to `count` shards, as memory allows. If it has room for none,
  /// it gives false, and the work is the caller's.
  bool prepare(std::size_t count);
  bool serves(const StandingQuery* query) const { return served_.contains(query); }
  /// `summaries` is what the store has left undone of these records.
  void deal(const Batch& records, const sql::Context& context, store::Unprofiled summaries);
  /// Has the queries give back what they hold beyond their share. `present` is the stream's.
  void fit(const Present& present);
  /// Waits for the shards, and merges in all that they hold.
  void gather();

 private:
  class Whole;
  class Shard;

  Crew* crew_;
  MemoryBudget* budget_;
  WorkingStore* store_;
  std::vector<std::unique_ptr<Whole>> families_;
  std::set<const StandingQuery*> served_;
  std::vector<std::unique_ptr<Shard>> shards_;
  /// What each of several shards leases.
  std::size_t shard_bytes_;
  std::size_t next_ = 0;
};

/// Throws `Invalid`, with the reason, if there are several shards and the query needs all of the
/// stream's records in one order. One that is not `standing` makes its own pass over them.
void require_any_order(const Query& query, std::size_t shards, bool standing);

}  // namespace weir
