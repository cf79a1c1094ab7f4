#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/operators/answer.hpp"
#include "core/operators/question.hpp"
#include "core/sql/frame.hpp"
#include "core/store/offer.hpp"
#include "core/store/recent_records.hpp"

namespace weir {

namespace store {
class Excerpt;
class ProfilePart;
struct Unprofiled;
}  // namespace store

struct StoreSettings {
  std::size_t recent_bytes = 0;
  bool profile = false;
  Duration history{};
  std::string sample_by{};
  std::uint64_t seed = 0;
};

/// What a stream keeps for questions that nobody registered. One thread at a time.
class WorkingStore {
 public:
  explicit WorkingStore(StoreSettings settings);
  ~WorkingStore();

  /// False if it keeps nothing but the names of fields.
  bool wants_every_field() const;

  /// Keeps what the new settings allow, and the seed. A profile or a sample of keys that is turned
  /// on answers only for the records that follow.
  void configure(StoreSettings settings);

  /// Writes a little now, and takes a moment. The result must be called once, on any thread, to
  /// append the rest as it stood, which it holds by reference.
  Saver save(ByteWriter& out) const;
  /// Into a new store with the settings of the one that was saved. It keeps to its limit as it
  /// reads. Throws an Error if the bytes are unsound, and the store is then of no use.
  void load(ByteReader& in);

  /// Takes a whole batch, stamped with `_time`, none of it later than the context's `now`.
  /// It may leave work in `unprofiled`, if that is set. Until a part that has done the work is
  /// absorbed, the store may only take more records, or be limited.
  void add(sql::Frame& records, store::Unprofiled* unprofiled = nullptr);
  void absorb(const store::ProfilePart& part);
  /// Frees what is older than the history.
  void tidy(Instant now);
  /// The stream's clock has been set back: forgets what is kept by time, but not the totals.
  void restart_clock(Instant now);
  /// Shrinks, if need be, to take no more than this.
  void limit(std::size_t bytes);
  std::size_t memory() const;
  /// What it has discarded but a scan or a Saver still holds. `memory()` leaves that out.
  std::size_t pinned_memory();

  RecentRecords recent();
  Offer offer(const Question& question, Instant now);

  /// The answer to DESCRIBE: a row for each field. Its slow part runs later, on any thread.
  std::function<Answer()> describe(Instant now);
  /// An `unknown_field` warning, with near misses, if records have come and none had the field.
  std::optional<Warning> check_field(const std::string& name) const;

  // For a store that has one partition of a stream.

  /// Makes its sample of rows independent of those with another salt.
  void reseed(std::uint64_t salt);
  std::vector<std::string> field_names() const;
  /// What it knows of those fields at those times. The result does the slow part, on any thread.
  std::function<store::Excerpt()> excerpt(std::vector<std::string> fields, Span times,
                                          bool with_samples) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir
