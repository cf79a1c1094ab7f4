#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "core/base/error.hpp"
#include "core/operators/answer.hpp"
#include "core/operators/runners/piece.hpp"
#include "core/operators/scratch.hpp"
#include "core/operators/select/environment.hpp"
#include "core/operators/select/lookups.hpp"
#include "core/operators/select/query.hpp"
#include "core/operators/windows/layout.hpp"

namespace weir {

class Aggregator;

/// Takes the rows that a filter passes. They own their values.
using RowSink = std::function<void(Batch)>;

/// The slow part of an answer, for any thread. It leaves the source unset, and the coverage too
/// unless the runner itself has had to let go of records.
using Deferred = std::function<Answer(const Environment&)>;

/// Runs one SELECT over the records that it is given. One thread at a time.
class Runner {
 public:
  struct Options {
    /// Set for one pass over records that had all come by then. Methods are exact unless named.
    std::optional<Present> once{};
    /// The records are another query's answer, and may have bounds.
    bool over_estimates = false;
    /// It runs for ever: it has a default limit on groups and memory, and a filter keeps few rows.
    bool standing = false;
  };

  virtual ~Runner() = default;

  /// `records` is a whole batch, stamped with `_time` if the window needs it. `sink` may be empty.
  virtual void add(sql::Frame& records, const RowSink& sink) = 0;
  /// Frees what has left the window.
  virtual void tidy(const Present& /*present*/) {}
  /// Makes do with no more than this, now and from now on, as far as it can.
  void confine(std::size_t bytes, const Present& present) {
    confine_state(bytes - std::min(bytes, lookups_.memory()), present);
  }
  /// Whether further records would change nothing.
  virtual bool is_satisfied() const { return false; }
  /// Hands over the rows of the answer that are final already; `read` then leaves them out.
  virtual Batch drain() { return {}; }

  virtual const Layout& layout() const = 0;
  /// `query` is the one that it was made for, with the look's window and any confidence.
  Deferred read(const Query& query, const Look& look, const Present& present,
                const ScratchPtr& scratch = {}) {
    return copy_out(query, look, present, scratch);
  }
  /// The same, to be merged with what others have had. The query must be divisible.
  virtual std::unique_ptr<Piece> piece(const Query& query, const Look& look, const Present& present,
                                       const ScratchPtr& scratch) = 0;
  /// Null unless it aggregates every record, so that it can answer parts of other questions.
  virtual Aggregator* aggregator() { return nullptr; }

  std::size_t memory() const { return lookups_.memory() + state_bytes(); }
  /// What it cannot work without, and what it can grow to.
  std::size_t least_bytes() const { return lookups_.max_bytes() + least_state_bytes(); }
  std::size_t max_bytes() const { return lookups_.max_bytes() + max_state_bytes(); }
  /// A clause for people, as in "keeps its last 1000 rows".
  virtual std::string describe() const = 0;
  const Lookups& lookups() const { return lookups_; }

  void save(ByteWriter& out) const;
  /// Into a new one for the same query. `present` is when it was saved.
  void load(ByteReader& in, const Present& present);

 protected:
  Runner(const Query& query, const Options& options, const Environment& environment)
      : lookups_(environment, query.select.window, options.once.has_value()) {}

  sql::Extension extension() { return lookups_.extension(); }

 private:
  virtual Deferred copy_out(const Query& query, const Look& look, const Present& present,
                            const ScratchPtr& scratch) = 0;
  virtual void confine_state(std::size_t bytes, const Present& present) = 0;
  /// Only a runner that can stand has these three.
  virtual void save_state(ByteWriter& /*out*/) const { invariant(false); }
  virtual void load_state(ByteReader& /*in*/, const Present& /*present*/) { invariant(false); }
  virtual std::size_t least_state_bytes() const { return 0; }
  virtual std::size_t state_bytes() const = 0;
  virtual std::size_t max_state_bytes() const = 0;

  Lookups lookups_;
};

/// What a standing query may take unless it says otherwise, or one group needs more.
inline constexpr std::size_t kDefaultQueryBytes = std::size_t{64} << 20U;

/// It ignores the query's source. Throws an Error if the query is refused.
std::unique_ptr<Runner> make_runner(const Query& query, const Runner::Options& options,
                                    const Environment& environment);

// The three kinds, each in the file of that name.
std::unique_ptr<Runner> make_aggregate_runner(const Query& query, const Runner::Options& options,
                                              const Environment& environment);
std::unique_ptr<Runner> make_keeping_runner(const Query& query, const Runner::Options& options,
                                            const Environment& environment);
std::unique_ptr<Runner> make_listing_runner(const Query& query, const Runner::Options& options,
                                            const Environment& environment);

/// The least memory that a query can work in, and the most that one of its groups could use.
struct Appetite {
  std::size_t least_bytes = 0;
  std::size_t most_bytes = 0;
};

/// The most memory that the query gets. Throws `Limit` if it cannot have the least that it needs.
std::size_t grant_memory(const Query& query, const Runner::Options& options,
                         const Environment& environment, Appetite appetite);

}  // namespace weir
