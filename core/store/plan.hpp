#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "core/operators/answer.hpp"
#include "core/operators/question.hpp"
#include "core/store/field_table.hpp"
#include "core/store/measure.hpp"
#include "core/store/pane.hpp"

namespace weir::store {

/// Which part of the panes answers a call.
enum class Route : std::uint8_t {
  Records,    ///< Their counts of records and spans of times.
  Summary,    ///< The sketches of one field.
  Frequency,  ///< The count of one of a field's top values.
  Values,     ///< The list of every value of one field, with its count.
  Rows,       ///< The sample of rows.
  Keys,       ///< The sample of whole keys.
};

constexpr bool is_sampled(Route route) { return route == Route::Rows || route == Route::Keys; }

/// How a question will be answered, with snapshots of all that it takes. Any thread may read it.
struct Plan {
  struct Step {
    Measure measure;
    Route route;
    /// The field whose summaries are read; empty if none is, or no record had it.
    std::string field{};
  };
  /// What is needed of one pane.
  struct Part {
    /// The start of its step of EVERY; zero without one.
    Position start;
    std::uint64_t records;
    Span times;
    std::map<std::string, std::shared_ptr<const FieldSummary>> summaries{};
    std::map<Route, std::shared_ptr<const RowSample>> samples{};

    /// Null if none of its records has the field.
    const FieldSummary* summary(const std::string& field) const;
  };

  Question question;
  Position now;
  std::uint64_t seed;
  Span span;
  /// One for each call. If there is no call, one that only finds the groups.
  std::vector<Step> steps{};
  std::vector<Part> parts{};
  /// The fields to read from samples.
  std::vector<RowSample::Wanted> sampled_fields{};
  std::vector<Warning> warnings{};

  /// "profile" if it answers any call, and otherwise "sample".
  std::string source() const;
  /// A clause for people.
  std::string reason() const;
  /// About what answering takes, snapshots included.
  std::size_t memory() const;
};

/// The times from which the panes, and their samples of keys, have had every record. Each is
/// `kBeginning` unless it was turned on after the stream's first record.
struct Coverage {
  Position profile_from = kBeginning;
  Position keys_from = kBeginning;
};

/// What a plan is made from.
struct Holdings {
  std::span<const Pane> panes;
  const FieldTable& fields;
  const std::string& sample_by;
  std::uint64_t seed;
  Coverage coverage;
};

/// The plan or, as a clause for people, the reason that there is none. It reads no rows.
std::variant<Plan, std::string> make_plan(const Question& question, const Holdings& holdings,
                                          Position now);

/// The value in a condition of the form `field = 'word'`; otherwise NULL.
Value word_sought(const sql::Expr& condition);

}  // namespace weir::store
