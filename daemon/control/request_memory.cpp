#include "daemon/control/request_memory.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/units.hpp"

namespace weir::daemon {
namespace {

/// The lease of the connection itself covers this much.
constexpr std::size_t kCoveredBytes = kKiB;
constexpr std::size_t kMostOverdraftBytes = 64 * kKiB;
constexpr std::size_t kMostOverdrafts = 32;

/// Of the buffers, requests leave so much to senders and subscribers, which half-sent ones would
/// otherwise shut out.
std::size_t spared_bytes(const MemoryBudget& budget, Share share) {
  return share == Share::Buffers ? budget.total() / 16 + 3 * kMiB : 0;
}

std::size_t free_bytes(const MemoryBudget& budget, Share share) {
  const std::size_t available = budget.available(share);
  return available - std::min(available, spared_bytes(budget, share));
}

Error no_room(const MemoryBudget& budget, Share share, std::size_t bytes, std::string_view what) {
  const std::size_t room_bytes =
      budget.used(share) + budget.available(share) - spared_bytes(budget, share);
  // Connections and queues always hold a little, so waiting would not free all of it.
  if (bytes > room_bytes / 4 * 3) {
    return {ErrorCode::Limit,
            fmt::format("{} needs {} or more, and {} of memory are free for it", what,
                        format_size(bytes), format_size(free_bytes(budget, share))),
            {},
            "send or ask for less at a time, or give weir more memory"};
  }
  return {ErrorCode::Unavailable,
          fmt::format("other requests have taken the memory that {} needs", what),
          {},
          "try again in a moment"};
}

}  // namespace

Error RequestMemory::too_large() const {
  return {ErrorCode::Limit,
          fmt::format("the request is larger than {}", format_size(request_bytes_)),
          {},
          "send it in parts, or raise limits.request"};
}

void RequestMemory::Lease::hold(std::size_t bytes, std::string_view what) {
  if (bytes <= kCoveredBytes || bytes <= lease_.bytes()) return;
  const bool may_grow = bytes - lease_.bytes() <= free_bytes(memory_.budget_, share_);
  if ((may_grow && lease_.try_resize(bytes)) || overdraw(bytes)) return;
  release();
  throw no_room(memory_.budget_, share_, bytes, what);
}

void RequestMemory::Lease::grow_to(std::size_t bytes) {
  if (bytes > memory_.request_bytes_) throw memory_.too_large();
  hold(bytes, "the request");
}

void RequestMemory::Lease::release() {
  lease_.resize(0);
  if (std::exchange(is_overdrawn_, false)) --memory_.overdrawn_leases_;
}

bool RequestMemory::Lease::overdraw(std::size_t bytes) {
  if (bytes > kMostOverdraftBytes) return false;
  if (!std::exchange(is_overdrawn_, true) && ++memory_.overdrawn_leases_ > kMostOverdrafts) {
    return false;
  }
  lease_.resize(bytes);
  return true;
}

std::size_t parsed_size_of(std::string_view json) {
  // The text is copied to be padded, to be unescaped and to be cut into records. A value takes its
  // place in a list, twice over while that list is built, and its entries in the parser's index.
  constexpr std::size_t kCopies = 3;
  constexpr std::size_t kBytesPerValue = 56;

  std::size_t values = 1;
  bool is_quoted = false;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (c == '\\') ++i;
    if (c == '"') is_quoted = !is_quoted;
    if (!is_quoted && (c == ',' || c == ':' || c == '[' || c == '{')) ++values;
  }
  return kCopies * json.size() + kBytesPerValue * values;
}

}  // namespace weir::daemon
