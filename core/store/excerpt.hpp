#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "core/store/offer.hpp"
#include "core/store/plan.hpp"

namespace weir::store {

/// What a profile and its samples hold of some fields. Those of a stream's partitions merge, into
/// one that answers as a single store would. One thread at a time.
class Excerpt {
 public:
  struct Scope {
    /// No two are the same, and none is `_time` or `_raw`.
    std::vector<std::string> fields;
    /// Panes with no record in here are left out.
    Span times;
    /// Without them it can only describe.
    bool with_samples;
  };

  /// `times` spans all the store's records. The result does the slow part, on any thread.
  static std::function<Excerpt()> take(const Holdings& holdings, bool has_profile, Span times,
                                       const Scope& scope);
  /// Of no records, to merge others into.
  Excerpt(const Scope& scope, std::uint64_t seed);

  /// The other has the same scope.
  void merge(Excerpt other);
  void save(ByteWriter& out) const;
  /// Merges one that was saved.
  void absorb(ByteReader& in);
  std::size_t memory() const;

  Offer offer(const Question& question, Instant now) const;
  Answer describe(Instant now) const;

 private:
  void join_panes();

  Scope scope_;
  std::uint64_t seed_;
  /// One for each of the scope's.
  std::vector<FieldTable::Field> fields_;
  /// Some store had no room for more names, and so may have had one of these unnoticed.
  bool is_full_ = false;
  bool lacks_a_field_ = false;
  bool has_profile_ = true;
  /// Nothing until it has records to speak of.
  std::optional<std::string> sample_by_;
  Coverage coverage_;
  Span times_ = kNoSpan;
  /// Oldest first.
  std::vector<Pane> panes_;
};

}  // namespace weir::store
