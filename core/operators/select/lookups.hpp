#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/operators/answer.hpp"
#include "core/operators/select/dictionary.hpp"
#include "core/operators/select/environment.hpp"
#include "core/sketch/first_seen.hpp"
#include "core/sql/expression.hpp"

namespace weir {

/// Compiles the functions that look beyond their row: `IN SET`, `matches` and `first_seen`. It
/// remembers what it compiled, to answer for its memory and health.
class Lookups {
 public:
  /// `first_seen` forgets by `window`. With `few_records` it is exact unless a method is named.
  Lookups(const Environment& environment, const sql::Window& window, bool few_records);
  Lookups(const Lookups&) = delete;
  Lookups& operator=(const Lookups&) = delete;

  /// Usable while this lives; what it compiles can outlive it. It also refuses aggregates, which
  /// have all been taken out by the time an expression is compiled, unless they are misplaced.
  sql::Extension extension();

  /// One for each filter in use that is overfilled, or often wrong.
  std::vector<Warning> warnings() const;
  /// How often the sets and matchers in use have been changed.
  std::uint64_t changes() const;
  std::size_t memory() const;
  std::size_t max_bytes() const;
  /// What `first_seen` has seen. Loading needs the same calls to have been compiled.
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  sql::ExpressionPtr compile(const sql::Expr& call);
  sql::ExpressionPtr compile_in_set(const sql::Expr& call);
  sql::ExpressionPtr compile_matches(const sql::Expr& call);
  sql::ExpressionPtr compile_first_seen(const sql::Expr& call);

  std::shared_ptr<const Dictionary> dictionary_;
  std::size_t memory_bytes_;
  sql::Window window_;
  bool few_records_;
  std::map<std::string, std::shared_ptr<const Shared<sketch::KeySet>>> sets_;
  std::vector<std::shared_ptr<const Shared<sketch::Matcher>>> matchers_;
  std::vector<std::shared_ptr<sketch::FirstSeen>> sightings_;
  std::string plan_;  // The calls of those, in order.
};

/// The warning for a set, if it holds more keys than it was made for, or is often wrong.
std::optional<Warning> check_fill(const std::string& name, const sketch::KeySet& set);

}  // namespace weir
