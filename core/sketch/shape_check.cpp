#include "core/sketch/shape_check.hpp"

#include "core/base/error.hpp"

namespace weir::sketch {

void require_same_shape(bool same) {
  if (!same) throw Error(ErrorCode::Invalid, "the summaries differ in method, size or seed");
}

}  // namespace weir::sketch
