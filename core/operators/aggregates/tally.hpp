#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/binding.hpp"
#include "core/record/packing.hpp"
#include "core/sketch/space_saving.hpp"

namespace weir {

/// Space-Saving with so much room that it never evicts: every key's exact weight.
inline constexpr sketch::SpaceSaving::Shape kEveryKey{.capacity = 1U << 29U};

/// The part of a function that works from every key's exact weight, and needs no key back.
struct Tally {
  static sketch::SpaceSaving empty() { return sketch::SpaceSaving(kEveryKey); }
  static void add(sketch::SpaceSaving& state, const Input& input) {
    state.add(input.hash, input.weight, std::string_view(""));
  }
};

/// Adds to a sketch that keeps its keys, packing one only when it is new there.
class KeyPacker {
 public:
  void add(sketch::SpaceSaving& state, const Input& input, double weight) {
    state.add(input.hash, weight, [&] { return packed(input.value); });
  }
  /// Valid until the next call.
  std::string_view packed(Value key) {
    bytes_.clear();
    pack(bytes_, key);
    return bytes_;
  }

 private:
  std::string bytes_;
};

/// What `top_k` and `trending` have in common.
struct Ranking {
  std::string method;
  std::size_t k;
  sketch::SpaceSaving::Shape shape;
};

inline Ranking bind_ranking(Binding& binding) {
  const Setting& setting = binding.setting();
  const std::int64_t k = binding.whole(1, "k", 1, sketch::SpaceSaving::kMaxK);
  std::string method = setting.decays ? binding.method({"decayed", "space_saving"})
                                      : binding.method({"space_saving", "decayed"});
  if (method == "decayed" && !setting.decays) {
    binding.refuse("the method 'decayed' needs a DECAY window", "use method => 'space_saving'");
  }
  auto shape = sketch::SpaceSaving::shape_for(k, setting.seed);
  // Counts are out by at most the total over the capacity, so `error` is a share of that total.
  if (const auto error = binding.options().number("error", 1e-6, 1)) {
    shape.capacity = std::max(shape.capacity, static_cast<std::uint32_t>(std::ceil(1 / *error)));
  }
  if (method == "exact") shape = kEveryKey;
  return {std::move(method), static_cast<std::size_t>(k), shape};
}

/// A decayed key that weighs less than this has been forgotten.
inline constexpr double kForgottenWeight = 0.5;

}  // namespace weir
