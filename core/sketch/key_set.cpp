#include "core/sketch/key_set.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <span>
#include <utility>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {

std::uint64_t KeySet::Block::ones() const {
  std::uint64_t ones = 0;
  for (const std::uint64_t word : words) ones += std::popcount(word);
  return ones;
}

void KeySet::count_ones() {
  ones_ = 0;
  for (const Block& block : blocks_) ones_ += block.ones();
}

bool KeySet::add(std::uint64_t hash) {
  if (shape_.method == SetMethod::Exact) return hashes_.insert(hash).second;
  if (blocks_.empty()) blocks_.resize(shape_.blocks());
  std::uint64_t newly_set = 0;
  shape_.all_bits_of(hash, [&](std::uint64_t bit) {
    std::uint64_t& word = blocks_[bit / Shape::kBlockBits].words[bit % Shape::kBlockBits / 64];
    newly_set += (~word >> (bit % 64)) & 1U;
    word |= 1ULL << (bit % 64);
    return true;
  });
  ones_ += newly_set;
  added_ += static_cast<std::uint64_t>(newly_set != 0);
  return newly_set != 0;
}

void KeySet::merge(const KeySet& other) {
  require_same_shape(shape_ == other.shape_);
  if (!other.hashes_.empty()) {
    hashes_.reserve(std::max(hashes_.size(), other.hashes_.size()));
    hashes_.insert(other.hashes_.begin(), other.hashes_.end());
  }
  if (other.blocks_.empty()) return;
  blocks_.resize(other.blocks_.size());
  for (std::size_t i = 0; i < blocks_.size(); ++i) {
    auto& words = blocks_[i].words;
    std::ranges::transform(words, other.blocks_[i].words, words.begin(), std::bit_or{});
  }
  count_ones();
  // Only the fill can say how many keys the two had in common.
  added_ = std::clamp(static_cast<std::uint64_t>(std::round(keys_by_fill())),
                      std::max(added_, other.added_), std::min(added_ + other.added_, ones_));
}

std::uint64_t KeySet::size() const {
  if (blocks_.empty()) return hashes_.size();
  // The tally falls short by its false positives, and the fill is off by about a square root.
  const auto tally = static_cast<double>(added_);
  const double missed = tally * shape_.expected_fp_rate(tally) / (shape_.hashes + 1);
  if (missed < std::sqrt(tally)) return added_;
  return std::max(added_, static_cast<std::uint64_t>(keys_by_fill()));
}

double KeySet::fp_rate() const {
  if (blocks_.empty()) return 0;
  const auto rate_at = [this](std::uint64_t ones, std::uint64_t bits) {
    return std::pow(static_cast<double>(ones) / static_cast<double>(bits), shape_.hashes);
  };
  if (shape_.method != SetMethod::Blocked) return rate_at(ones_, shape_.bits);
  // Each block has a fill of its own, and the first few thousand speak for them all.
  const std::span sample = std::span(blocks_).first(std::min<std::size_t>(blocks_.size(), 4096));
  double sum = 0;
  for (const Block& block : sample) sum += rate_at(block.ones(), Shape::kBlockBits);
  return sum / static_cast<double>(sample.size());
}

bool KeySet::overfilled() const {
  if (blocks_.empty()) return false;
  return ones_ == shape_.bits || shape_.is_overfilled_by(static_cast<double>(size()));
}

void KeySet::save(ByteWriter& out) const {
  save_shape(out, shape_.tag());
  if (shape_.method == SetMethod::Exact) {
    std::vector<std::uint64_t> hashes(hashes_.begin(), hashes_.end());
    std::ranges::sort(hashes);
    out.put_array(hashes);
  } else {
    out.put_size(added_);
    out.put_text({reinterpret_cast<const char*>(blocks_.data()), blocks_.size() * sizeof(Block)});
  }
}

void KeySet::load(ByteReader& in) {
  expect_shape(in, shape_.tag());
  KeySet loaded(shape_);
  if (shape_.method == SetMethod::Exact) {
    const auto hashes = in.get_array<std::uint64_t>();
    loaded.hashes_.reserve(hashes.size());
    loaded.hashes_.insert(hashes.begin(), hashes.end());
  } else {
    loaded.added_ = in.get_size();
    if (const std::size_t bytes = in.get_count(); bytes > 0) {
      ByteReader::require(bytes == shape_.max_bytes());
      loaded.blocks_.resize(shape_.blocks());
      in.get_bytes(std::as_writable_bytes(std::span(loaded.blocks_)));
    }
    loaded.count_ones();
    ByteReader::require(loaded.added_ <= loaded.ones_ && loaded.ones_ <= shape_.bits);
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
