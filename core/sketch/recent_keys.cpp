#include "core/sketch/recent_keys.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "core/sketch/footprint.hpp"
#include "core/sketch/row_window.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

/// Half of a byte's values span the window, and the rest put off renumbering them.
constexpr std::uint64_t kTicksPerWindow = 128;
constexpr std::uint64_t kLastStamp = 255;
constexpr std::uint64_t kSignBit = 1ULL << 63U;
constexpr std::size_t kBytesPerQueuedKey = 64;
constexpr std::size_t kSampledStamps = 1U << 16U;

}  // namespace

RecentKeys::RecentKeys(SetShape shape, std::int64_t window)
    : shape_(shape),
      window_(static_cast<std::uint64_t>(window)),
      tick_((window_ + kTicksPerWindow - 1) / kTicksPerWindow) {}

std::size_t RecentKeys::queue_limit(const SetShape& shape) {
  return shape.method == SetMethod::Exact ? shape.capacity : shape.bits / kBytesPerQueuedKey;
}

std::size_t RecentKeys::max_bytes(const SetShape& shape) {
  const std::size_t keys = queue_limit(shape) + 1;
  return std::max<std::size_t>(
      shape.bits, max_table_bytes(keys, sizeof(std::uint64_t)) + 2 * keys * sizeof(Sighting));
}

std::uint64_t RecentKeys::window_start() const { return first_in_window(now_, window_); }

bool RecentKeys::add(std::uint64_t hash, std::int64_t position) {
  now_ = std::max(now_, static_cast<std::uint64_t>(position) ^ kSignBit);
  if (!stamps_.empty()) advance_filter();
  if (stamps_.empty()) return add_to_queue(hash);

  const std::uint8_t live = oldest_live_stamp();
  if (shape_.all_bits_of(hash, [&](std::uint64_t bit) { return stamps_[bit] >= live; })) {
    return false;
  }
  stamp(hash, now_);
  return true;
}

bool RecentKeys::add_to_queue(std::uint64_t hash) {
  while (head_ < queue_.size() && queue_[head_].position < window_start()) drop_oldest();
  if (!queued_.insert(hash).second) return false;
  grow_within(queue_, 2 * (queue_limit(shape_) + 1));
  queue_.push_back({hash, now_});

  if (queued_.size() <= queue_limit(shape_)) return true;
  if (shape_.method == SetMethod::Exact) {
    forgot_until_ = std::min(queue_[head_].position, UINT64_MAX - window_) + window_;
    drop_oldest();
  } else {
    start_filter();
  }
  return true;
}

void RecentKeys::drop_oldest() {
  queued_.erase(queue_[head_++].hash);
  if (2 * head_ < queue_.size()) return;
  queue_.erase(queue_.begin(), queue_.begin() + static_cast<std::ptrdiff_t>(head_));
  head_ = 0;
}

void RecentKeys::start_filter() {
  stamps_.resize(shape_.bits);
  first_tick_ = window_start() / tick_;
  for (const Sighting& seen : std::span(queue_).subspan(head_)) stamp(seen.hash, seen.position);
  queued_ = decltype(queued_)();
  queue_ = decltype(queue_)();
  head_ = 0;
}

void RecentKeys::advance_filter() {
  if (now_ / tick_ - first_tick_ < kLastStamp) return;
  const std::uint64_t expired = window_start() / tick_ - first_tick_;
  first_tick_ += expired;
  if (expired >= kLastStamp) {
    stamps_ = decltype(stamps_)();  // Every key has left, so the queue takes over again.
    return;
  }
  const auto shift = static_cast<std::uint8_t>(expired);
  for (std::uint8_t& set_at : stamps_) set_at = std::max(set_at, shift) - shift;
}

void RecentKeys::stamp(std::uint64_t hash, std::uint64_t position) {
  const auto set_at = static_cast<std::uint8_t>(position / tick_ - first_tick_ + 1);
  shape_.all_bits_of(hash, [&](std::uint64_t bit) {
    stamps_[bit] = set_at;
    return true;
  });
}

std::uint8_t RecentKeys::oldest_live_stamp() const {
  return static_cast<std::uint8_t>(window_start() / tick_ - first_tick_ + 1);
}

double RecentKeys::keys_in_filter() const {
  // Keys fall evenly, so the first stamps speak for them all.
  const std::span sample = std::span(stamps_).first(std::min(stamps_.size(), kSampledStamps));
  const auto live = std::ranges::count_if(
      sample, [oldest = oldest_live_stamp()](std::uint8_t set_at) { return set_at >= oldest; });
  const double fill = static_cast<double>(live) / static_cast<double>(sample.size());
  return shape_.keys_to_set(fill * static_cast<double>(shape_.bits));
}

double RecentKeys::fp_rate() const {
  return stamps_.empty() ? 0 : shape_.expected_fp_rate(keys_in_filter());
}

bool RecentKeys::overfilled() const {
  return stamps_.empty() ? now_ < forgot_until_ : shape_.is_overfilled_by(keys_in_filter());
}

std::size_t RecentKeys::memory() const {
  return heap_bytes(queued_) + heap_bytes(queue_) + heap_bytes(stamps_);
}

void RecentKeys::save(ByteWriter& out) const {
  save_shape(out, shape_.tag(), window_);
  for (const std::uint64_t part : {now_, forgot_until_, first_tick_}) out.put(part);
  out.put_array(stamps_);
  out.put_size(queued_.size());
  for (const Sighting& seen : std::span(queue_).subspan(head_)) {
    out.put(seen.hash);
    out.put(seen.position);
  }
}

void RecentKeys::load(ByteReader& in) {
  expect_shape(in, shape_.tag(), window_);
  RecentKeys loaded(shape_, static_cast<std::int64_t>(window_));
  for (std::uint64_t* part : {&loaded.now_, &loaded.forgot_until_, &loaded.first_tick_}) {
    *part = in.get<std::uint64_t>();
  }
  loaded.stamps_ = in.get_array<std::uint8_t>();
  const std::size_t keys = in.get_count();
  if (loaded.stamps_.empty()) {
    ByteReader::require(keys <= queue_limit(shape_));
  } else {
    ByteReader::require(keys == 0 && loaded.stamps_.size() == shape_.bits);
    ByteReader::require(loaded.first_tick_ <= loaded.window_start() / tick_ &&
                        loaded.now_ / tick_ - loaded.first_tick_ < kLastStamp);
  }
  loaded.queue_.resize(keys);
  std::uint64_t earliest = 0;
  for (Sighting& seen : loaded.queue_) {
    seen = {in.get<std::uint64_t>(), in.get<std::uint64_t>()};
    ByteReader::require(earliest <= seen.position && seen.position <= loaded.now_);
    ByteReader::require(loaded.queued_.insert(seen.hash).second);
    earliest = seen.position;
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
