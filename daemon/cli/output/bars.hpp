#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/operators/answer.hpp"
#include "daemon/cli/output/terminal.hpp"

namespace weir::cli {

/// A bar that fills that share of so many cells. A share above zero always shows.
std::string bar(double share, std::size_t cells, const Terminal& terminal);

/// The column that ranks the answer's groups, if it is an aggregate in falling order; else null.
const Column* ranking_column(const Answer& answer);

/// The count of each entry, if it is a ranking such as that of `top_k`.
std::vector<double> counts_in(Value ranking);

}  // namespace weir::cli
