#include "core/engine/follower.hpp"

#include "core/base/units.hpp"
#include "core/operators/trees.hpp"

namespace weir {

Projection Follower::fields() const { return fields_of(query().select); }

std::size_t compiled_bytes(std::string_view sql) {
  constexpr std::size_t kBytesPerCharacter = 64;
  return 4 * kKiB + sql.size() * kBytesPerCharacter;
}

}  // namespace weir
