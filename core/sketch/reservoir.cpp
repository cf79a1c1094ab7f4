#include "core/sketch/reservoir.hpp"

#include <algorithm>
#include <cmath>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {

Reservoir::Shape Reservoir::shape_for(std::int64_t slots) {
  check_range("a sample's rows", static_cast<double>(slots), 1, 1e9);
  return {static_cast<std::uint64_t>(slots)};
}

std::size_t Reservoir::take(Random& random) {
  next_taken_ = seen_;
  if (seen_ >= shape_.slots) {
    threshold_ *= std::pow(random.unit(), 1 / static_cast<double>(shape_.slots));
    const double gap = std::log(random.unit()) / std::log1p(-threshold_);
    next_taken_ += static_cast<std::uint64_t>(std::min(gap, 0x1p62));
  }
  return seen_ <= shape_.slots ? seen_ - 1 : random.below(shape_.slots);
}

std::uint64_t Reservoir::skip(std::uint64_t records) {
  const std::uint64_t skipped = std::min(records, gap());
  seen_ += skipped;
  return skipped;
}

void Reservoir::save(ByteWriter& out) const {
  save_shape(out, shape_.slots);
  out.put_size(seen_);
  out.put_size(next_taken_);
  out.put(threshold_);
}

void Reservoir::load(ByteReader& in) {
  expect_shape(in, shape_.slots);
  Reservoir loaded(shape_);
  loaded.seen_ = in.get_size();
  loaded.next_taken_ = in.get_size();
  loaded.threshold_ = in.get<double>();
  ByteReader::require(loaded.seen_ <= loaded.next_taken_ && loaded.next_taken_ < (1ULL << 63U));
  ByteReader::require(loaded.seen_ >= shape_.slots || loaded.gap() == 0);
  ByteReader::require(loaded.threshold_ > 0 && loaded.threshold_ <= 1);
  *this = loaded;
}

}  // namespace weir::sketch
