#include "core/sketch/counter_grid.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {

void CounterGrid::place(std::uint64_t hash, double weight) {
  if (!is_exact()) {
    spread(hash, weight);
    return;
  }
  weights_[hash] += weight;
  if (weights_.size() > shape_.exact_limit()) approximate();
}

void CounterGrid::approximate() {
  counters_.resize(shape_.counters());
  // In an order that does not depend on the table's history, so that sums round alike after a load.
  for (const std::uint64_t hash : sorted_keys(weights_)) spread(hash, weights_.at(hash));
  weights_ = Weights();
}

void CounterGrid::merge(const CounterGrid& other) {
  require_same_shape(shape_ == other.shape_);
  total_ += other.total_;
  if (other.is_exact()) {
    for (const auto& [hash, weight] : other.weights_) place(hash, weight);
    return;
  }
  if (is_exact()) approximate();
  std::ranges::transform(counters_, other.counters_, counters_.begin(), std::plus{});
}

void CounterGrid::scale(double factor) {
  total_ *= factor;
  for (auto& [hash, weight] : weights_) weight *= factor;
  for (double& counter : counters_) counter *= factor;
}

void CounterGrid::save(ByteWriter& out) const {
  save_shape(out, shape_.rows, shape_.width, shape_.seed, shape_.random_signs);
  out.put(total_);
  out.put_array(counters_);
  out.put_size(weights_.size());
  for (const std::uint64_t hash : sorted_keys(weights_)) {
    out.put(hash);
    out.put(weights_.at(hash));
  }
}

void CounterGrid::load(ByteReader& in) {
  expect_shape(in, shape_.rows, shape_.width, shape_.seed, shape_.random_signs);
  CounterGrid loaded(shape_);
  loaded.total_ = load_weight(in);
  loaded.counters_ = in.get_array<double>();
  ByteReader::require(loaded.is_exact() || loaded.counters_.size() == shape_.counters());
  ByteReader::require(std::ranges::all_of(loaded.counters_, [&](double counter) {
    return shape_.random_signs ? std::isfinite(counter) : counter >= 0;
  }));
  const std::size_t keys = in.get_count();
  ByteReader::require(keys <= (loaded.is_exact() ? shape_.exact_limit() : 0));
  while (loaded.weights_.size() < keys) {
    const auto hash = in.get<std::uint64_t>();
    ByteReader::require(loaded.weights_.emplace(hash, load_weight(in)).second);
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
