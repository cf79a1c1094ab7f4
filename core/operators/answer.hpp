#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/time.hpp"
#include "core/record/batch.hpp"

namespace weir {

class MemoryLease;

struct Warning {
  std::string code;
  std::string message;
};

/// The records that an answer speaks of: those with `from <= _time <= to` or, in a row window,
/// the last `rows`.
struct Coverage {
  Instant from{};
  Instant to{};
  std::optional<std::uint64_t> rows{};
  /// False if records that the question includes are missing; a warning says why.
  bool complete = true;
};

/// Where a column's values came from. An empty member is left out of the reply.
struct Provenance {
  std::string method{};
  /// Only if it differs from the answer's.
  std::string source{};
};

/// The result of any statement. It owns all that it points at.
struct Answer {
  /// Hidden columns are not part of the reply.
  Batch rows{};
  /// One for each column of `rows`.
  std::vector<Provenance> provenance{};
  double confidence = 0.95;
  /// "query:NAME", "recent", "profile", "sample", "scan", or "catalog" when no record was read.
  std::string source{};
  Coverage covered{};
  /// The share of keys or rows that a SAMPLE kept.
  std::optional<double> fraction{};
  std::vector<Warning> warnings{};
  /// What a statement that changes something did, as in "created query visitors".
  std::string message{};
  /// Covers the rows and one copy of their text, so it must end before the budget does.
  std::shared_ptr<const MemoryLease> lease{};

  /// Adds a warning, unless it is there already.
  void warn(std::string code, std::string text);
  void warn_of(const std::vector<Warning>& others);
  bool warns(std::string_view code) const;
};

}  // namespace weir
