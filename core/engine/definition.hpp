#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/memory_budget.hpp"
#include "core/engine/alerts/alert_state.hpp"
#include "core/operators/select/dictionary.hpp"
#include "core/operators/select/environment.hpp"
#include "core/operators/select/query.hpp"
#include "core/sql/params.hpp"

namespace weir {

class Follower;
struct Definition;
using DefinitionPtr = std::shared_ptr<const Definition>;

/// What one CREATE statement made.
struct Definition {
  /// A statement as it was sent.
  struct Source {
    std::string text;
    sql::Params params;
    std::size_t max_depth;
  };
  /// Gives the definition of a name, or null.
  using Finder = std::function<DefinitionPtr(const std::string&)>;

  /// `create` is `source`, parsed. A query that it names is copied in, so that dropping that one
  /// later changes nothing. A set or matcher starts empty. Throws an Error if it is refused.
  static Definition of(const sql::Create& create, Source source, const Finder& find);
  /// The same again, with no state.
  static Definition of(const std::vector<Source>& sources);

  sql::ObjectKind kind;
  std::string name;
  /// The statements of the queries that it copied in, innermost first, and then its own.
  std::vector<Source> sources{};
  /// Of a query, an alert or a stream: all those in one spelling, its own alone, and resolved.
  std::string spelling{};
  std::string sql{};
  Query query{};
  std::shared_ptr<Shared<sketch::KeySet>> set{};
  std::shared_ptr<Shared<sketch::Matcher>> matcher{};
  /// Of an alert on an aggregate. Whoever judges the alert advances it.
  std::shared_ptr<Shared<AlertState>> alert{};
  /// What FOR and TO give; zero and empty without them.
  Duration hold{};
  std::string sink{};

  bool from_config = false;
  /// The hashes, in order, of the rows that the config inserts into it.
  std::vector<std::uint64_t> config_rows{};
  /// The memory set aside for it. Only a statement that changes something may resize it.
  std::shared_ptr<MemoryLease> lease{};

  bool is_lookup() const { return set || matcher; }
  /// Whether it is a query or an alert.
  bool is_standing() const { return !is_lookup() && kind != sql::ObjectKind::Stream; }
  /// Of those: whether its rows come one by one as records do, rather than as an answer.
  bool pushes_rows() const { return !query.aggregates && !query.source; }
  /// The stream that it reads; empty for a set or a matcher.
  const std::string& stream() const { return query.innermost().select.from.text; }
  /// Whether it reads the stream, set or matcher of that name.
  bool uses(const std::string& other) const;
  /// Whether its follower starts from the recent records.
  bool wants_backfill() const;
  /// Whether it would keep the same state.
  bool means_the_same_as(const Definition& other) const;
  /// Of a set or a matcher. A filter counts in full even before its first key.
  std::size_t memory() const;
  /// About what it takes with no state at all, once compiled.
  std::size_t overhead_bytes() const;

  /// Of a query, an alert or a stream. Throws an Error if it is refused.
  std::unique_ptr<Follower> make_follower(Environment environment) const;

  /// All but its state.
  void save(ByteWriter& out) const;
  static Definition load(ByteReader& in);
};

/// "query", "stream", "set", "matcher" or "alert".
std::string_view name_of(sql::ObjectKind kind);
/// The same after "a" or "an".
std::string one_of(sql::ObjectKind kind);

}  // namespace weir
