#pragma once

#include <cmath>
#include <cstdint>

#include "core/record/value.hpp"

namespace weir {

/// A sum that is exact for integers, and compensated for the rest (Neumaier, 1974).
class Total {
 public:
  /// Adds a number that many times.
  void add(Value number, double weight = 1) {
    const auto times = static_cast<std::int64_t>(weight);
    count_ += times;
    if (number.is(Type::Integer)) {
      whole_ += static_cast<__int128_t>(number.as_integer()) * times;
    } else {
      add_real(number.as_real() * static_cast<double>(times));
    }
  }
  void merge(const Total& other) {
    count_ += other.count_;
    whole_ += other.whole_;
    lost_ += other.lost_;
    if (other.has_reals_) add_real(other.real_);
  }

  /// NULL without a number. An integer if all were and it fits.
  Value sum() const {
    if (count_ == 0) return {};
    const auto narrow = static_cast<std::int64_t>(whole_);
    return !has_reals_ && narrow == whole_ ? Value::integer(narrow) : finite(as_double());
  }
  Value mean() const {
    return count_ == 0 ? Value() : finite(as_double() / static_cast<double>(count_));
  }

 private:
  static Value finite(double x) { return std::isfinite(x) ? Value::real(x) : Value(); }
  double as_double() const { return static_cast<double>(whole_) + real_ + lost_; }
  void add_real(double x) {
    const double sum = real_ + x;
    lost_ += std::abs(real_) >= std::abs(x) ? (real_ - sum) + x : (x - sum) + real_;
    real_ = sum;
    has_reals_ = true;
  }

  __int128_t whole_ = 0;
  double real_ = 0;
  double lost_ = 0;
  std::int64_t count_ = 0;
  bool has_reals_ = false;
};

}  // namespace weir
