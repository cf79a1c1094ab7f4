#include "core/engine/saved_format.hpp"

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir {

void expect_format(ByteReader& in) {
  const std::uint64_t format = in.get_size();
  ByteReader::require(format > 0);
  if (format <= kSavedFormat) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("saved state has format {}, which is newer than this weir's {}", format,
                          kSavedFormat));
}

}  // namespace weir
