#include "core/sketch/dgim.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/sketch/footprint.hpp"
#include "core/sketch/row_window.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

/// Below a level there are at least r − 1 buckets of every size, and they all fit in the window.
std::size_t most_levels(const Dgim::Shape& shape) {
  return std::bit_width(shape.window_rows / (shape.buckets_per_size - 1) + 1);
}

}  // namespace

std::size_t Dgim::Shape::max_bytes() const {
  return most_levels(*this) * (sizeof(Level) + buckets_per_size * sizeof(Bucket));
}

// A bucket of 2^j ones on the edge is off by under half that, and (r − 1)(2^j − 1) ones are newer.
Dgim::Shape Dgim::shape_for(std::uint64_t window_rows, Accuracy accuracy) {
  check_row_window(window_rows, accuracy);
  return {window_rows, 1 + static_cast<std::uint32_t>(std::ceil(0.5 / accuracy.error))};
}

std::size_t Dgim::slot(std::size_t level, std::uint32_t age_rank) const {
  const std::uint32_t ring = shape_.buckets_per_size;
  const std::uint32_t offset = levels_[level].oldest + age_rank;
  return level * ring + (offset < ring ? offset : offset - ring);
}

void Dgim::push(std::size_t level, Bucket bucket) {
  if (level == levels_.size()) {
    // Levels come ever more rarely, so growing by just one costs little and wastes nothing.
    levels_.reserve(level + 1);
    levels_.emplace_back();
    buckets_.reserve(levels_.size() * shape_.buckets_per_size);
    buckets_.resize(levels_.size() * shape_.buckets_per_size);
  }
  buckets_[slot(level, levels_[level].size++)] = bucket;
}

Dgim::Bucket Dgim::pop(std::size_t level) {
  const Bucket oldest = buckets_[slot(level, 0)];
  Level& ring = levels_[level];
  if (++ring.oldest == shape_.buckets_per_size) ring.oldest = 0;
  --ring.size;
  return oldest;
}

void Dgim::add(std::uint64_t position) {
  expire_before(first_in_window(position, shape_.window_rows));
  Bucket carried{position, position};
  std::size_t level = 0;
  for (; level < levels_.size() && levels_[level].size == shape_.buckets_per_size; ++level) {
    const Bucket joined{pop(level).first, pop(level).last};
    push(level, std::exchange(carried, joined));
  }
  push(level, carried);
}

void Dgim::expire_before(std::uint64_t first) {
  while (!levels_.empty() && buckets_[slot(levels_.size() - 1, 0)].last < first) {
    pop(levels_.size() - 1);
    if (levels_.back().size == 0) levels_.pop_back();
  }
}

Estimate Dgim::since(std::uint64_t first) const {
  std::uint64_t inside = 0;
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    const std::uint64_t ones = 1ULL << level;
    for (std::uint32_t rank = levels_[level].size; rank-- > 0; inside += ones) {
      const Bucket& bucket = buckets_[slot(level, rank)];
      if (bucket.first >= first) continue;
      if (bucket.last < first) return Estimate::exactly(static_cast<double>(inside));
      // Its first one is outside and its last inside, and neither side has more ones than rows.
      const auto low =
          static_cast<double>(inside + ones - std::min(ones - 1, first - bucket.first));
      const auto high = static_cast<double>(inside + std::min(ones - 1, bucket.last - first + 1));
      return {std::midpoint(low, high), low, high};
    }
  }
  return Estimate::exactly(static_cast<double>(inside));
}

std::size_t Dgim::memory() const { return heap_bytes(levels_) + heap_bytes(buckets_); }

void Dgim::save(ByteWriter& out) const {
  save_shape(out, shape_.window_rows, shape_.buckets_per_size);
  out.put_size(levels_.size());
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    out.put_size(levels_[level].size);
    for (std::uint32_t rank = 0; rank < levels_[level].size; ++rank) {
      const Bucket& bucket = buckets_[slot(level, rank)];
      out.put_size(bucket.first);
      out.put_size(bucket.last);
    }
  }
}

void Dgim::load(ByteReader& in) {
  expect_shape(in, shape_.window_rows, shape_.buckets_per_size);
  Dgim loaded(shape_);
  const std::size_t levels = in.get_count();
  ByteReader::require(levels <= most_levels(shape_));
  for (std::size_t level = 0; level < levels; ++level) {
    const std::size_t size = in.get_count();
    ByteReader::require(size > 0 && size <= shape_.buckets_per_size);
    std::uint64_t earliest = 0;
    for (std::size_t rank = 0; rank < size; ++rank) {
      const Bucket bucket{in.get_size(), in.get_size()};
      ByteReader::require(earliest <= bucket.first && bucket.first <= bucket.last &&
                          bucket.last - bucket.first >= (1ULL << level) - 1);
      ByteReader::require(level == 0
                              ? bucket.first == bucket.last
                              : bucket.last < loaded.buckets_[loaded.slot(level - 1, 0)].first);
      loaded.push(level, bucket);
      earliest = bucket.last + 1;
    }
  }
  *this = std::move(loaded);
}

void BitwiseSum::add(std::uint64_t position, std::uint64_t value) {
  if (const std::size_t width = std::bit_width(value); width > bits_.size()) {
    bits_.reserve(width);
    bits_.resize(width, Dgim(shape_.each_bit));
  }
  for (; value != 0; value &= value - 1) bits_[std::countr_zero(value)].add(position);
}

void BitwiseSum::expire_before(std::uint64_t first) {
  for (Dgim& bit : bits_) bit.expire_before(first);
}

Estimate BitwiseSum::since(std::uint64_t first) const {
  Estimate sum;
  double worth = 1;
  for (const Dgim& bit : bits_) {
    const Estimate ones = bit.since(first);
    sum = {sum.value + worth * ones.value, sum.low + worth * ones.low,
           sum.high + worth * ones.high};
    worth *= 2;
  }
  return sum;
}

bool BitwiseSum::empty() const { return std::ranges::all_of(bits_, &Dgim::empty); }

std::size_t BitwiseSum::memory() const {
  std::size_t bytes = heap_bytes(bits_);
  for (const Dgim& bit : bits_) bytes += bit.memory();
  return bytes;
}

void BitwiseSum::save(ByteWriter& out) const {
  save_shape(out, shape_.each_bit.buckets_per_size, shape_.each_bit.window_rows);
  out.put_size(bits_.size());
  for (const Dgim& bit : bits_) bit.save(out);
}

void BitwiseSum::load(ByteReader& in) {
  expect_shape(in, shape_.each_bit.buckets_per_size, shape_.each_bit.window_rows);
  const std::size_t width = in.get_count();
  ByteReader::require(width <= 64);
  std::vector<Dgim> bits(width, Dgim(shape_.each_bit));
  for (Dgim& bit : bits) bit.load(in);
  bits_ = std::move(bits);
}

}  // namespace weir::sketch
