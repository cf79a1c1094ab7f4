#include "core/base/memory_budget.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"

namespace weir {
namespace {

/// A share's reserve and ceiling, in eighths of the total. So that the smallest budget can still
/// take a request and answer a question, those two shares have a little on top of it.
struct ShareTerms {
  std::size_t reserved_eighths;
  std::size_t most_eighths;
  std::size_t extra_bytes;

  std::size_t reserve(std::size_t total) const {
    return total / 8 * reserved_eighths + extra_bytes;
  }
  std::size_t ceiling(std::size_t total) const { return total / 8 * most_eighths + extra_bytes; }
};

/// In the order of Share.
constexpr std::array<ShareTerms, 4> kShareTerms = {
    {{1, 3, 8 * kMiB}, {1, 4, 16 * kMiB}, {1, 5, 0}, {1, 4, 0}}};

constexpr std::size_t index_of(Share share) { return static_cast<std::size_t>(share); }
constexpr std::size_t left_of(std::size_t room, std::size_t taken) {
  return room - std::min(room, taken);
}

constexpr ShareTerms kStateTerms = kShareTerms[index_of(Share::State)];
constexpr ShareTerms kStoreTerms = kShareTerms[index_of(Share::Store)];

}  // namespace

MemoryBudget& MemoryBudget::unlimited() {
  static MemoryBudget budget(SIZE_MAX / 4);
  return budget;
}

std::size_t MemoryBudget::total() const {
  const std::scoped_lock lock(mutex_);
  return total_bytes_;
}

void MemoryBudget::set_total(std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  total_bytes_ = bytes;
}

std::size_t MemoryBudget::used() const {
  const std::scoped_lock lock(mutex_);
  return std::accumulate(used_bytes_.begin(), used_bytes_.end(), std::size_t{0});
}

std::size_t MemoryBudget::used(Share share) const {
  const std::scoped_lock lock(mutex_);
  return used_bytes_[index_of(share)];
}

std::size_t MemoryBudget::available(Share share) const {
  const std::scoped_lock lock(mutex_);
  return room_for(share);
}

std::size_t MemoryBudget::state_ceiling() const { return kStateTerms.ceiling(total()); }

std::size_t MemoryBudget::claimable_state(std::size_t freed_bytes) const {
  const std::scoped_lock lock(mutex_);
  return left_of(kStateTerms.ceiling(total_bytes_) + freed_bytes,
                 used_bytes_[index_of(Share::State)] - elastic_bytes_);
}

// The stores keep an eighth of the total clear of the state, for it to grow into.
std::size_t MemoryBudget::store_room() const {
  const std::scoped_lock lock(mutex_);
  return std::clamp(left_of(kStateTerms.ceiling(total_bytes_), used_bytes_[index_of(Share::State)]),
                    kStoreTerms.reserve(total_bytes_), kStoreTerms.ceiling(total_bytes_));
}

std::size_t MemoryBudget::room_for(Share share) const {
  const std::size_t own = index_of(share);
  std::size_t room = total_bytes_;
  std::size_t others = 0;
  for (std::size_t i = 0; i < kShareTerms.size(); ++i) {
    room += kShareTerms[i].extra_bytes;
    // State that cannot grow loses groups for good, so passing needs leave it some room.
    const bool spared = i == index_of(Share::State) && share != Share::Store;
    const std::size_t held = used_bytes_[i] + (spared ? total_bytes_ / 16 : 0);
    if (i != own) others += std::max(held, kShareTerms[i].reserve(total_bytes_));
  }
  const ShareTerms& terms = kShareTerms[own];
  return left_of(
      std::clamp(left_of(room, others), terms.reserve(total_bytes_), terms.ceiling(total_bytes_)),
      used_bytes_[own]);
}

// The size to which the largest elastic leases must be cut for the state to fit, with a sixteenth
// to spare so that small ones can grow while the large have yet to shrink.
std::size_t MemoryBudget::fair_level() const {
  const std::size_t firm = used_bytes_[index_of(Share::State)] - elastic_bytes_;
  const std::size_t room = left_of(kStateTerms.ceiling(total_bytes_), firm) / 16 * 15;
  if (elastic_bytes_ <= room) return SIZE_MAX;
  std::size_t uncut = elastic_bytes_;
  std::size_t cut = 0;
  for (auto size = elastic_sizes_.rbegin();;) {
    uncut -= *size++;
    const std::size_t level = left_of(room, uncut) / ++cut;
    if (size == elastic_sizes_.rend() || level >= *size) return level;
  }
}

MemoryLease::MemoryLease(MemoryLease&& other) noexcept
    : budget_(other.budget_), share_(other.share_), bytes_(std::exchange(other.bytes_, 0)) {}

MemoryLease& MemoryLease::operator=(MemoryLease&& other) noexcept {
  if (this == &other) return *this;
  resize(0);
  budget_ = other.budget_;
  share_ = other.share_;
  bytes_ = std::exchange(other.bytes_, 0);
  return *this;
}

bool MemoryLease::try_resize(std::size_t bytes) {
  if (bytes == bytes_) return true;
  const std::scoped_lock lock(budget_->mutex_);
  if (bytes > bytes_ && bytes - bytes_ > budget_->room_for(share_)) return false;
  budget_->used_bytes_[index_of(share_)] += bytes - std::exchange(bytes_, bytes);
  return true;
}

void MemoryLease::require(std::size_t bytes, std::string_view what) {
  if (try_resize(bytes)) return;
  throw Error(ErrorCode::Limit,
              fmt::format("{} needs {}, and {} are free", what, format_size(bytes),
                          format_size(bytes_ + budget_->available(share_))),
              {}, "ask for less, or give weir more memory");
}

void MemoryLease::resize(std::size_t bytes) {
  if (bytes == bytes_) return;
  const std::scoped_lock lock(budget_->mutex_);
  budget_->used_bytes_[index_of(share_)] += bytes - std::exchange(bytes_, bytes);
}

std::size_t ElasticLease::allowance() const {
  // A holder of very little is not made to shed while the large have yet to shrink.
  constexpr std::size_t kVeryLittleBytes = 4 * kKiB;
  const std::scoped_lock lock(budget_->mutex_);
  return std::min(budget_->fair_level(),
                  std::max(bytes_ + budget_->room_for(Share::State), kVeryLittleBytes));
}

void ElasticLease::resize(std::size_t bytes) {
  if (bytes == bytes_) return;
  const std::scoped_lock lock(budget_->mutex_);
  auto& sizes = budget_->elastic_sizes_;
  if (bytes > 0) sizes.insert(bytes);
  if (bytes_ > 0) sizes.erase(sizes.find(bytes_));
  const std::size_t growth = bytes - std::exchange(bytes_, bytes);
  budget_->elastic_bytes_ += growth;
  budget_->used_bytes_[index_of(Share::State)] += growth;
}

}  // namespace weir
