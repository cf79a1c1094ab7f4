#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/operators/answer.hpp"
#include "daemon/cli/output/terminal.hpp"

// Things as a person reads them. Nothing that comes of these can control a terminal.

namespace weir::cli {

/// With control characters, and those that reverse the text around them, written as escapes.
std::string printable(std::string_view text);
/// How many columns of a terminal the text takes, painted or not.
std::size_t display_width(std::string_view utf8);
/// Without their newlines.
std::vector<std::string_view> lines_of(std::string_view text);

/// As in "1 row" or "2 rows".
std::string counted(std::uint64_t count, std::string_view noun);

/// Whether it is a list of entries with counts, such as that of `top_k`.
bool is_ranking(Value value);
/// An estimate comes with its range, as in "53010 (52170 to 53850)". A ranking has a line for each
/// entry, and anything else one line.
std::vector<std::string> display_lines(Value value, const Bounds& bounds);

bool has_estimates(const Column& column);

/// Where an answer of that many rows came from, what it covers, and what its ranges mean.
std::string describe_coverage(const Answer& answer, std::uint64_t rows);

/// The message, the line of `sql` that it is about with the place marked, and the hint.
std::string describe_error(const Error& error, std::string_view sql = {},
                           const Terminal& terminal = {});

}  // namespace weir::cli
