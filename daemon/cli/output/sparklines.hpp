#pragma once

#include <string>

#include "core/operators/answer.hpp"
#include "daemon/cli/output/terminal.hpp"

namespace weir::cli {

/// A line for each aggregate of each group, if the answer is a series such as EVERY gives, and
/// one that says how to read them. Otherwise nothing.
std::string sparklines(const Answer& answer, const Terminal& terminal);

}  // namespace weir::cli
