#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "core/base/units.hpp"
#include "core/operators/answer.hpp"
#include "core/record/projection.hpp"
#include "core/sql/params.hpp"

namespace weir {

struct ScanSettings {
  /// The field that holds each record's time. Without one, every record's time is `wall`. It is
  /// `_time` for records that come stamped.
  std::string time_field{};
  Instant wall{};
  std::uint64_t seed = 0;
  std::size_t memory_bytes = 512 * kMiB;
};

/// Answers one SELECT over records that pass by once, with no daemon, in bounded memory.
class Scan {
 public:
  /// Throws an Error if the statement is refused.
  Scan(const std::string& sql, const sql::Params& params, const ScanSettings& settings);
  ~Scan();

  /// The fields that records must hold.
  std::shared_ptr<const Projection> projection() const;

  /// The name after FROM.
  const std::string& source() const;
  /// Records with a `_time` outside this may be left out. `latest` is the latest of them all.
  std::pair<Instant, Instant> times_wanted(Instant latest) const;

  /// Takes the next records, and gives back the rows of the answer that are already final. Only a
  /// plain filter has any, and it can have any number, so print them rather than collect them.
  Batch apply(Batch& records, std::size_t malformed);

  /// Records were skipped, which makes the answer incomplete.
  void note_dropped(std::uint64_t records);

  /// The same, for an unknown number at unknown times.
  void note_damage(std::string what);

  /// Whether LIMIT is met, so that further records would change nothing.
  bool is_satisfied() const;

  /// The answer, with the rows that `apply` has not given yet.
  Answer finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir
