#pragma once

#include <cstdint>

#include "core/base/bytes.hpp"

namespace weir {

/// Begins each saved catalog, stream and change. Raise it with any change to what follows, sketches
/// and the working store included, and go on reading every earlier one.
inline constexpr std::uint64_t kSavedFormat = 2;

/// Throws an Error unless this version reads the format that comes next.
void expect_format(ByteReader& in);

}  // namespace weir
