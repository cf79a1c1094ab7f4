#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace weir::cli {

/// The whole of a text file, as UTF-8 however it was saved. Throws an Error if it cannot be read,
/// or is too large to be `what`, as in "a config".
std::string read_small_file(const std::string& path, std::size_t most_bytes, std::string_view what);

}  // namespace weir::cli
