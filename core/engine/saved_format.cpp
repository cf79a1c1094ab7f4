#include "core/engine/saved_format.hpp"

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/record/value.hpp"
#include "core/sketch/set_shape.hpp"

namespace weir {
namespace {

template <typename... Enum>
constexpr bool count_from_zero(Enum... values) {
  int next = 0;
  return ((static_cast<int>(values) == next++) && ...);
}

// These numbers are in saved state, so a new enumerator must go at the end.
static_assert(count_from_zero(Type::Null, Type::Boolean, Type::Integer, Type::Real, Type::Text,
                              Type::List, Type::Time, Type::Object));
static_assert(count_from_zero(sketch::SetMethod::Bloom, sketch::SetMethod::Blocked,
                              sketch::SetMethod::Partitioned, sketch::SetMethod::Exact));

}  // namespace

void expect_format(ByteReader& in) {
  const std::uint64_t format = in.get_size();
  ByteReader::require(format > 0);
  if (format <= kSavedFormat) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("saved state has format {}, which is newer than this weir's {}", format,
                          kSavedFormat));
}

}  // namespace weir
