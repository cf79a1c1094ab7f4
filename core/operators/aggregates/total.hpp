#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

#include "core/base/bytes.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/record/value.hpp"

namespace weir {

/// Integers are summed exactly, and other numbers with Neumaier's compensation.
class Total {
 public:
  void add(Value addend, double weight) {
    weight_ += weight;
    if (addend.is(Type::Integer) && weight == 1) {
      whole_ += addend.as_integer();
    } else if (addend.is(Type::Integer) && weight < 0x1p32 && weight == std::trunc(weight)) {
      whole_ += static_cast<__int128_t>(addend.as_integer()) * static_cast<std::int64_t>(weight);
    } else {
      add_real(addend.as_double() * weight);
    }
  }
  void merge(const Total& other) {
    whole_ += other.whole_;
    add_real(other.real_);
    lost_ += other.lost_;
    weight_ += other.weight_;
  }
  void scale(double factor) {
    real_ = as_double() * factor;
    lost_ = 0;
    whole_ = 0;
    weight_ *= factor;
  }

  bool empty() const { return weight_ == 0; }
  /// These two are NULL if it is empty, or beyond the range of a double.
  Value sum() const {
    if (weight_ == 0) return {};
    const auto narrow = static_cast<std::int64_t>(whole_);
    return real_ == 0 && lost_ == 0 && narrow == whole_ ? Value::integer(narrow)
                                                        : number(as_double());
  }
  Value mean() const { return weight_ == 0 ? Value() : number(as_double() / weight_); }

  static std::size_t memory() { return 0; }
  void save(ByteWriter& out) const {
    out.put(static_cast<std::int64_t>(whole_ >> 64U));
    out.put(static_cast<std::uint64_t>(whole_));
    for (const double part : {real_, lost_, weight_}) out.put(part);
  }
  void load(ByteReader& in) {
    whole_ = static_cast<__int128_t>(in.get<std::int64_t>()) << 64U;
    whole_ += in.get<std::uint64_t>();
    for (double* part : {&real_, &lost_, &weight_}) *part = in.get<double>();
  }

 private:
  void add_real(double x) {
    const double sum = real_ + x;
    lost_ += std::abs(real_) >= std::abs(x) ? (real_ - sum) + x : (x - sum) + real_;
    real_ = sum;
  }
  double as_double() const { return static_cast<double>(whole_) + real_ + lost_; }

  __int128_t whole_ = 0;
  double real_ = 0;
  double lost_ = 0;
  double weight_ = 0;
};

}  // namespace weir
