#include "daemon/control/request_memory.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/units.hpp"

namespace weir::daemon {
namespace {

constexpr std::size_t kAlwaysFitsBytes = 16 * kKiB;
constexpr std::size_t kLeastSharedBytes = 64 * kMiB;

}  // namespace

Error RequestMemory::too_large() const {
  return {ErrorCode::Limit,
          fmt::format("the request is larger than {}", format_size(request_bytes_)),
          {},
          "send it in parts, or raise limits.request"};
}

void RequestMemory::Lease::grow_to(std::size_t bytes) {
  if (bytes > memory_.request_bytes_) throw memory_.too_large();
  if (bytes <= std::max(bytes_, kAlwaysFitsBytes)) return;

  const std::size_t used = memory_.used_bytes_ += bytes - std::exchange(bytes_, bytes);
  if (used > std::max(2 * memory_.request_bytes_, kLeastSharedBytes)) {
    release();
    throw Error(ErrorCode::Unavailable, "too many large requests are arriving at once", {},
                "send it again in a moment");
  }
}

void RequestMemory::Lease::release() { memory_.used_bytes_ -= std::exchange(bytes_, 0); }

}  // namespace weir::daemon
