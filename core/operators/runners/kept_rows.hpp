#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "core/operators/runners/keeper.hpp"
#include "core/operators/runners/piece.hpp"
#include "core/operators/scratch.hpp"
#include "core/operators/select/query.hpp"
#include "core/operators/windows/layout.hpp"

// From the rows that a filter or a sample holds to its answer.
namespace weir {

/// What is done with a sample's rows once they are drawn.
Query after_sampling(Query query);

/// The kept rows, as they are.
Answer table_of(const Query& query, const Keeper::Kept& kept, const Present& present);
Answer answer_from(const Query& query, Answer answer, Instant now, const Environment& environment);

/// With a copy of the rows, whose positions are times. A filter's keeps the newest `most_rows`.
std::unique_ptr<Piece> piece_of(const Query& query, const Keeper::Kept& kept, std::size_t most_rows,
                                std::vector<Warning> warnings, Instant now, ScratchPtr scratch);

}  // namespace weir
