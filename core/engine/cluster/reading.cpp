#include "core/engine/cluster/reading.hpp"

#include <algorithm>

#include "core/engine/matching.hpp"
#include "core/operators/windows/aggregator.hpp"

namespace weir {

std::optional<BlankPiece> blank_piece(const Inquiry& inquiry, const Edition& edition,
                                      Environment environment) {
  const Query& query = *inquiry.query;
  const Present present{inquiry.moment};
  if (inquiry.kind == Inquiry::Kind::Recent) {
    const Look look = exact_look(query, present);
    const auto runner = make_runner(query, {.once = present}, environment);
    return BlankPiece{look, runner->piece(query, look, present, environment.scratch)};
  }

  const Edition::Entry* entry = edition.find(inquiry.source);
  if (entry == nullptr || entry->since != inquiry.since || entry->definition->is_lookup())
    return {};
  environment.memory_bytes = SIZE_MAX;
  environment.is_restoring = true;
  const auto runner =
      make_runner(entry->definition->query.innermost(), {.standing = true}, environment);
  std::optional<Look> look = runner->layout().look(query.select.window, present);
  const Aggregator* aggregator = runner->aggregator();
  const auto is_computed = [&](const sql::Expr& call) { return aggregator->has(call); };
  if (!look) return {};
  if (aggregator != nullptr && !std::ranges::all_of(query.question().calls, is_computed)) return {};
  look = from_first_known_step(*look, inquiry.origin);
  return BlankPiece{*look, runner->piece(query, *look, present, environment.scratch)};
}

}  // namespace weir
