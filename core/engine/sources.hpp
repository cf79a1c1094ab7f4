#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/engine/planner.hpp"
#include "core/engine/snapshot.hpp"
#include "core/engine/standing_query.hpp"
#include "core/store/working_store.hpp"

// A plan for each kind of source. The planner chooses among them.
namespace weir {

/// What every plan starts from.
struct Asked {
  Query query;
  std::shared_ptr<const Timeline> timeline;
  Environment environment;

  const Present& present() const { return timeline->present(); }
};

/// How nearly a standing query says what the records themselves would.
enum class Fitness : std::uint8_t { Incomplete, LacksGroups, Whole };

/// A standing query, and the look at it that a question amounts to.
struct Match {
  std::string name;
  StandingQuery* standing;
  Look look;
  /// Those of the question's calls that it is to answer.
  std::vector<sql::Expr> calls{};

  bool is_complete() const { return standing->origin().covers(look); }
  Fitness fitness() const;
  /// Fits the look to those calls, and to what the query knows.
  void narrow(const Present& present);
};

/// Under EVERY, a step from before the source began would pass for an empty one.
Look from_first_known_step(Look look, const Origin& origin);
/// What a reader of the standing query of that name should know of the sets that it uses.
std::vector<Warning> warn_if_outdated(const std::string& name, const StandingQuery& standing);
/// The table that the store offers, with its coverage.
Answer table_from_store(const Asked& asked, const Offer& offer);

/// The query is the standing query's own, at another look-back or confidence.
Plan read_standing(const Asked& asked, const Match& match);

/// Exact, from the recent records, which must cover the question.
Plan read_recent(const Asked& asked, const std::shared_ptr<const Snapshot>& snapshot,
                 const Look& look);

/// Each call from the match that has it, and the others from the offer. All cover the same span.
Plan read_summaries(const Asked& asked, const std::vector<Match>& matches,
                    const std::optional<Offer>& offer);

}  // namespace weir
