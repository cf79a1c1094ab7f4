#include "core/engine/follower.hpp"

#include "core/operators/trees.hpp"

namespace weir {

Projection Follower::fields() const { return fields_of(query().select); }

}  // namespace weir
