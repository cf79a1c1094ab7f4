#include "tests/statistics/streams.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/random.hpp"

namespace weir::statistics {
namespace {

constexpr std::size_t kRecords = 20'000;

Stream stream_of(std::string name, std::vector<std::uint64_t> keys) {
  Stream stream{std::move(name), std::move(keys), {}};
  for (const std::uint64_t key : stream.keys) ++stream.counts[key];
  return stream;
}

std::vector<std::uint64_t> draw(auto next_key) {
  std::vector<std::uint64_t> keys(kRecords);
  std::ranges::generate(keys, next_key);
  return keys;
}

std::vector<Stream> make_streams() {
  Random random(1);
  const auto zipf = [&] { return static_cast<std::uint64_t>(std::pow(1e6, random.unit())); };
  auto sorted = draw([&] { return random.below(1 + random.below(20'000)); });
  std::ranges::sort(sorted);
  const auto bursts = [&, key = std::uint64_t{}, left = std::uint64_t{}]() mutable {
    if (left-- > 0) return key;
    left = random.below(500) == 0 ? random.below(1000) : 0;
    return key = random.below(50'000);
  };
  return {stream_of("uniform", draw([&] { return random.below(15'000); })),
          stream_of("heavy-tailed", draw(zipf)), stream_of("sorted", sorted),
          stream_of("bursty", draw(bursts)), stream_of("nearly empty", {3, 1, 4, 1, 5, 9, 1})};
}

}  // namespace

double Stream::moment(int order) const {
  double sum = 0;
  for (const auto& [key, count] : counts) sum += std::pow(count, order);
  return sum;
}

double Stream::singletons() const {
  return static_cast<double>(
      std::ranges::count_if(counts, [](const auto& entry) { return entry.second == 1; }));
}

const std::vector<Stream>& streams() {
  static const std::vector<Stream> all = make_streams();
  return all;
}

}  // namespace weir::statistics
