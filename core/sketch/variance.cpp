#include "core/sketch/variance.hpp"

#include <functional>
#include <numeric>

#include "core/sketch/shape_check.hpp"

namespace weir::sketch {

void Variance::add_each(std::span<const double> values) {
  if (values.empty()) return;
  if (weight_ == 0) origin_ = values.front();
  const auto sum_of = [values](auto term) {
    return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(), term);
  };
  const auto count = static_cast<double>(values.size());
  const double mean = sum_of([this](double x) { return x - origin_; }) / count;
  const double squares =
      sum_of([&](double x) { return (x - origin_ - mean) * (x - origin_ - mean); });
  absorb(count, count - 1, mean, squares);
}

void Variance::merge(const Variance& other) {
  if (other.weight_ == 0) return;
  if (weight_ == 0) {
    *this = other;
    return;
  }
  absorb(other.weight_, other.divisor_, (other.origin_ - origin_) + other.mean_, other.squares_);
}

void Variance::scale(double factor) {
  weight_ *= factor;
  divisor_ *= factor;
  squares_ *= factor;
  if (weight_ == 0) *this = {};
}

std::optional<double> Variance::mean() const {
  if (weight_ == 0) return std::nullopt;
  return origin_ + mean_;
}

std::optional<double> Variance::variance() const {
  if (divisor_ == 0) return std::nullopt;
  return squares_ / divisor_;
}

void Variance::save(ByteWriter& out) const {
  for (const double part : {weight_, divisor_, origin_, mean_, squares_}) out.put(part);
}

void Variance::load(ByteReader& in) {
  Variance loaded;
  loaded.weight_ = load_weight(in);
  loaded.divisor_ = load_weight(in);
  loaded.origin_ = in.get<double>();
  loaded.mean_ = in.get<double>();
  loaded.squares_ = in.get<double>();
  ByteReader::require(!(loaded.squares_ < 0));  // NaN is what values too large to square leave.
  *this = loaded;
}

}  // namespace weir::sketch
