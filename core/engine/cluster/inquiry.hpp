#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/engine/sources.hpp"
#include "core/engine/stream.hpp"
#include "core/store/excerpt.hpp"

// What a statement asks of the owners of partitions, and what they reply. Replies merge, so an
// owner gives one for all its partitions. Loading throws an Error for damaged bytes.
namespace weir {

struct Inquiry {
  enum class Kind : std::uint8_t {
    Census,    ///< For a Census.
    Survey,    ///< For a Survey.
    Standing,  ///< For a Testimony, and then a Piece of the standing query `source`.
    Recent,    ///< The same, of the recent records.
    Store,     ///< For a Testimony, and then an Excerpt.
  };

  Kind kind;
  std::string stream{};
  /// The part of a question that reads the stream.
  std::optional<Query> query{};
  /// The stream's time, as of which every partition is read.
  Instant moment{};
  /// Whether some partition's clock has started, and the others are to follow it.
  bool has_started = false;
  std::string source{};
  std::uint64_t since = 0;
  /// Where that query's knowledge begins on the partition that it came to last.
  Origin origin{};
  store::Excerpt::Scope scope{};
  /// A partition that cannot answer is left out, and does not fail the whole.
  bool is_lenient = false;

  std::string save() const;
  static Inquiry load(std::string_view bytes);
};

struct Census {
  std::map<std::string, StreamStats> streams{};
  std::map<std::string, std::size_t> query_bytes{};

  void add(const std::string& name, const Stream& stream);
  void add(const std::string& stream, const StreamStats& stats);
  void save(ByteWriter& out) const;
  void absorb(ByteReader& in);
};

/// What partitions could answer a question from.
struct Survey {
  struct Candidate {
    std::uint64_t since;
    /// The worst and the latest among the partitions.
    Fitness fitness;
    Origin origin;
    std::size_t memory_bytes;
  };

  std::size_t partitions = 0;
  /// The latest of their clocks. One that has started is later than any that has not.
  std::pair<bool, Instant> clock{false, Instant{}};
  /// The standing queries that can answer on every one.
  std::map<std::string, Candidate> candidates{};
  bool recent_covers = true;
  /// The time from which all have their recent records.
  Position recent_from = kBeginning;
  bool has_records = false;
  /// A warning for each of the question's fields that none has had.
  std::map<std::string, Warning> unknown{};
  /// All that they have had, if there is no question.
  std::set<std::string> fields{};

  void merge(const Survey& other);
  void save(ByteWriter& out) const;
  static Survey load(ByteReader& in);
};

/// What partitions know of the records behind their part of an answer.
struct Testimony {
  /// Those that could not answer as the survey had said.
  std::vector<std::string> left_out{};
  Timeline timeline{Instant{}};
  /// Of a standing query, on the partitions that it came to first and last.
  Origin earliest{kEnd, kEnd};
  Origin latest{};
  /// The end of the span that was read.
  Position end = kBeginning;
  std::vector<Warning> warnings{};

  void merge(const Testimony& other);
  void save(ByteWriter& out) const;
  static Testimony load(ByteReader& in);
};

}  // namespace weir
