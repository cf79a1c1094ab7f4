#include "core/operators/select/dictionary.hpp"

#include <algorithm>
#include <vector>

#include "core/base/error.hpp"

namespace weir {
namespace {

constexpr std::int64_t kDefaultCapacity = 1'000'000;
constexpr double kDefaultFpRate = 0.001;

/// In the order of sketch::SetMethod.
std::vector<std::string> method_names() { return {"bloom", "blocked", "partitioned", "exact"}; }

}  // namespace

sketch::SetShape read_set_shape(sql::OptionReader& options, sketch::SetMethod default_method,
                                std::string_view name) {
  const std::vector<std::string> names = method_names();
  const auto named = options.choice("method", names);
  const auto capacity = options.whole("capacity", 1, 1'000'000'000'000);
  const auto fp_rate = options.number("fp_rate", 0, 1);
  const auto bits = options.whole("bits", 1, std::int64_t{1} << 50U);
  const auto hashes = options.whole("hashes", 1, 64);
  options.finish();

  sketch::SetMethod method = fp_rate || bits ? sketch::SetMethod::Bloom : default_method;
  if (named)
    method = static_cast<sketch::SetMethod>(std::ranges::find(names, *named) - names.begin());
  const std::uint64_t seed = hash_bytes(name, 0);
  if (!bits && !hashes) {
    return sketch::SetShape::for_capacity(method,
                                          static_cast<double>(capacity.value_or(kDefaultCapacity)),
                                          fp_rate.value_or(kDefaultFpRate), seed);
  }
  if (!bits || !hashes || capacity || fp_rate) {
    throw Error(ErrorCode::Invalid,
                "a filter is sized either by capacity and fp_rate, or by both bits and hashes");
  }
  return sketch::SetShape::for_bits(method, static_cast<double>(*bits),
                                    static_cast<double>(*hashes), seed);
}

std::string name_of(sketch::SetMethod method) {
  return method_names().at(static_cast<std::size_t>(method));
}

}  // namespace weir
