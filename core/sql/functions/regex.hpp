#pragma once

#include <cstddef>
#include <memory>
#include <string>

namespace re2 {
class RE2;
}

// RE2 builds a pattern's automaton as it reads, and slows down if that outgrows its room. Here each
// pattern has room in proportion to its size, and a part of a reserve that the process shares.
namespace weir::sql {

/// Check `ok()`. What it has of the reserve goes back when it ends.
std::shared_ptr<const re2::RE2> compile_regex(const std::string& pattern);

/// About the most that it would take apart from the reserve; nothing if it is malformed.
std::size_t regex_bytes(const std::string& pattern);

}  // namespace weir::sql
