// The measurements in docs/methods.md that take too long for the tests.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "core/sketch/ams_moment.hpp"
#include "core/sketch/bucket_sum.hpp"
#include "core/sketch/count_min.hpp"
#include "core/sketch/dd_sketch.hpp"
#include "core/sketch/dgim.hpp"
#include "core/sketch/distinct.hpp"
#include "core/sketch/fast_agms.hpp"
#include "core/sketch/key_set.hpp"
#include "core/sketch/matcher.hpp"
#include "core/sketch/singletons.hpp"
#include "core/sketch/space_saving.hpp"

namespace weir::sketch {
namespace {

constexpr std::uint64_t kMillion = 1'000'000;
constexpr std::uint64_t kBillion = 1000 * kMillion;

double cpu_seconds(auto work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

/// Below `size`, with probability about 1/n of being n.
std::uint64_t zipf(Random& random, double size) {
  return static_cast<std::uint64_t>(std::pow(size, random.unit()));
}

struct Errors {
  double bias = 0;
  double mean_square = 0;
  double coverage = 0;
};

template <typename Sketch>
void add_keys(Sketch& sketch, std::uint64_t keys, Random& random) {
  for (std::uint64_t i = 0; i < keys; ++i) sketch.add(random.next());
}

/// Leaves the state that so many keys would, in a time that does not depend on their number: one
/// hash stands for all those that pick the same register and level.
void simulate_keys(Hll& sketch, std::uint64_t keys, Random& random) {
  const std::uint32_t registers = sketch.shape().registers;
  for (unsigned level = 0; level < 48; ++level) {
    const double hits =
        std::ldexp(static_cast<double>(keys) / registers, -1 - static_cast<int>(level));
    if (hits > 200) continue;  // Always hidden by the levels above.
    const auto registers_missed = [&] { return -std::log(random.unit()) / hits; };
    const std::uint64_t with_zeros = 3ULL << (62 - level);
    for (double at = std::floor(registers_missed()); at < registers;
         at += 1 + std::floor(registers_missed())) {
      sketch.add(static_cast<std::uint64_t>(((static_cast<__uint128_t>(at) << 64U) + with_zeros) /
                                            registers));
    }
  }
}

/// The relative errors of a distinct count that is merged from four parts.
template <typename Sketch>
Errors distinct_errors(typename Sketch::Shape shape, std::uint64_t keys, int trials,
                       void (*fill)(Sketch&, std::uint64_t, Random&) = add_keys<Sketch>) {
  const auto truth = static_cast<double>(keys);
  Random random(mix(keys + shape.registers));
  Errors errors;
  for (int trial = 0; trial < trials; ++trial) {
    Sketch all(shape);
    for (int part = 0; part < 4; ++part) {
      Sketch some(shape);
      fill(some, keys / 4, random);
      all.merge(some);
    }
    const Estimate found = all.estimate(Confidence());
    const double error = found.value / truth - 1;
    errors.bias += error / trials;
    errors.mean_square += error * error / trials;
    errors.coverage += found.bounds().contains(truth) ? 1.0 / trials : 0;
  }
  return errors;
}

/// ± is one standard error.
void report_hll(std::uint64_t keys, int trials, void (*fill)(Hll&, std::uint64_t, Random&)) {
  const auto shape = Hll::shape_for({});
  const Errors errors = distinct_errors<Hll>(shape, keys, trials, fill);
  const double product = 8.0 * shape.registers * errors.mean_square;
  fmt::print(
      "{} keys, {} trials: bias {:+.3f}% ± {:.3f}, bits × error² {:.2f} ± {:.2f}, held {:.1f}%\n",
      keys, trials, 100 * errors.bias, 100 * std::sqrt(errors.mean_square / trials), product,
      product * std::sqrt(2.0 / trials), 100 * errors.coverage);
}

void distinct() {
  const std::map<std::uint64_t, int> trials_at{
      {1000, 20'000},        {10'000, 20'000},      {100'000, 20'000}, {kMillion, 20'000},
      {10 * kMillion, 1000}, {100 * kMillion, 100}, {kBillion, 40}};
  for (const auto& [keys, trials] : trials_at) report_hll(keys, trials, add_keys<Hll>);
}

void simulated() {
  for (const std::uint64_t keys : {10 * kMillion, 100 * kMillion, kBillion}) {
    report_hll(keys, 10'000, simulate_keys);
  }
}

template <typename Sketch>
void curve_of(std::string_view method, std::initializer_list<std::uint32_t> sizes) {
  for (const std::uint32_t registers : sizes) {
    const auto shape = Sketch::shape_with_registers(registers);
    // Counts spread over an octave, since fm and ams do better near some than others.
    double mean_square = 0;
    for (const std::uint64_t keys : {200'000, 238'000, 283'000, 336'000}) {
      mean_square += distinct_errors<Sketch>(shape, keys, 100).mean_square / 4;
    }
    fmt::print("{},{},{:.5f}\n", method, Sketch(shape).register_bytes(), std::sqrt(mean_square));
  }
}

/// Prints method, bytes and root-mean-square error, for plot_methods.py.
void curve() {
  curve_of<Hll>("hll", {64, 256, 1024, 4096, 16'384, 65'536});
  curve_of<Pcsa>("pcsa", {64, 256, 1024, 4096, 8192});
  curve_of<FmDistinct>("fm", {336, 592, 1008});
  curve_of<AmsDistinct>("ams", {21, 63, 127});
}

void bloom() {
  constexpr std::uint64_t kProbes = 10 * kMillion;
  for (const int hashes : {1, 2, 6}) {
    KeySet set(SetShape::for_bits(SetMethod::Bloom, 8 * kBillion, hashes));
    for (std::uint64_t key = 0; key < kBillion; ++key) set.add(mix(key));
    double wrong = 0;
    for (std::uint64_t i = 0; i < kProbes; ++i) wrong += set.contains(mix(kBillion + i)) ? 1 : 0;
    fmt::print("{} hashes: measured {:.5f}, reported {:.5f}, theory {:.5f}\n", hashes,
               wrong / kProbes, set.fp_rate(), set.shape().expected_fp_rate(kBillion));
  }
}

/// Nearly all ones, which takes the most buckets, for one and a half windows.
void dgim() {
  constexpr std::uint64_t kRows = kBillion * 3 / 2;
  Dgim ones(Dgim::shape_for(kBillion, {}));
  for (std::uint64_t row = 0; row < kRows; ++row) {
    if (row % 100 != 0) ones.add(row);
  }
  const Estimate found = ones.since(kRows - kBillion);
  fmt::print("{} bytes; {} ones in the last {} rows, bounded by [{}, {}]\n",
             sizeof ones + ones.memory(), kBillion / 100 * 99, kBillion, found.low, found.high);
}

/// Messages draw on 100,000 words by Zipf's law. So do subscriptions, but for the commonest
/// hundred.
void matcher() {
  Random random(1);
  const auto text = [&](std::uint64_t words, std::uint64_t commonest) {
    std::string joined;
    while (words > 0) {
      const std::uint64_t word = zipf(random, 1e5);
      if (word < commonest) continue;
      joined += fmt::format("w{} ", word);
      --words;
    }
    return joined;
  };
  Matcher subscriptions;
  while (subscriptions.size() < kMillion) {
    subscriptions.add(std::to_string(subscriptions.size()), text(2 + random.below(3), 100));
  }
  std::vector<std::string> messages(kMillion);
  std::ranges::generate(messages, [&] { return text(12, 0); });

  Matcher::Scratch scratch;
  std::size_t matches = 0;
  const double seconds = cpu_seconds([&] {
    for (const std::string& message : messages)
      matches += subscriptions.match(message, scratch).size();
  });
  fmt::print("{:.0f} messages per CPU-second, {:.2f} matches each, {} MiB\n", kMillion / seconds,
             static_cast<double>(matches) / kMillion, subscriptions.memory() >> 20U);
}

template <typename Sketch>
void time_adds(std::string_view method, typename Sketch::Shape shape, auto add) {
  constexpr std::uint64_t kAdds = 20 * kMillion;
  std::vector<std::uint64_t> keys(kMillion);
  std::ranges::generate(keys, [random = Random(1)]() mutable { return zipf(random, 1e6); });
  Sketch sketch(shape);
  const double seconds = cpu_seconds([&] {
    for (std::uint64_t row = 0; row < kAdds; ++row) add(sketch, row, keys[row % kMillion]);
  });
  fmt::print("{}: {:.1f} ns an add, {:.1f} KiB, at most {:.1f} KiB\n", method,
             seconds * 1e9 / kAdds, static_cast<double>(sketch.memory()) / 1024,
             static_cast<double>(shape.max_bytes()) / 1024);
}

/// Each method at its default accuracy, on a heavy-tailed stream.
void speed() {
  const auto by_hash = [](auto& sketch, std::uint64_t, std::uint64_t key) { sketch.add(mix(key)); };
  time_adds<Hll>("hll", Hll::shape_for({}), by_hash);
  time_adds<Pcsa>("pcsa", Pcsa::shape_for({}), by_hash);
  time_adds<FmDistinct>("fm", FmDistinct::shape_for({}), by_hash);
  time_adds<AmsDistinct>("ams distinct", AmsDistinct::shape_for({}), by_hash);
  time_adds<Singletons>("key_sample", Singletons::shape_for({}), by_hash);
  time_adds<FastAgms>("fast_agms", FastAgms::shape_for({}), by_hash);
  time_adds<CountMin>("count_min", CountMin::shape_for(CountMin::kDefaultEpsilon, 0.95), by_hash);
  time_adds<KeySet>("bloom", SetShape::for_capacity(SetMethod::Bloom, 1e6, 0.01), by_hash);
  time_adds<AmsMoment>(
      "ams moment", AmsMoment::shape_for(3, {}),
      [random = Random(1)](auto& sketch, auto, auto key) mutable { sketch.add(mix(key), random); });
  time_adds<SpaceSaving>(
      "space_saving", SpaceSaving::shape_for(10),
      [](auto& sketch, auto, auto key) { sketch.add(mix(key), 1, "/products/12345"); });
  time_adds<DdSketch>("ddsketch", DdSketch::shape_for({}),
                      [](auto& sketch, auto, auto key) { sketch.add(static_cast<double>(key)); });
  time_adds<Dgim>("dgim", Dgim::shape_for(kMillion, {}),
                  [](auto& sketch, auto row, auto) { sketch.add(row); });
  time_adds<BucketSum>(
      "buckets", BucketSum::shape_for(kMillion, {}),
      [](auto& sketch, auto row, auto key) { sketch.add(row, static_cast<double>(key)); });
  time_adds<BitwiseSum>("bitwise", BitwiseSum::shape_for(kMillion, {}),
                        [](auto& sketch, auto row, auto key) { sketch.add(row, key); });
}

int run(std::span<char*> arguments) {
  const std::map<std::string_view, void (*)()> benchmarks{
      {"distinct", distinct}, {"simulated", simulated}, {"curve", curve}, {"bloom", bloom},
      {"dgim", dgim},         {"matcher", matcher},     {"speed", speed}};
  const auto chosen = benchmarks.find(arguments.size() == 2 ? arguments[1] : "");
  if (chosen == benchmarks.end()) {
    std::fputs("usage: sketch_bench distinct|simulated|curve|bloom|dgim|matcher|speed\n", stderr);
    return 2;
  }
  chosen->second();
  return 0;
}

}  // namespace
}  // namespace weir::sketch

int main(int argc, char** argv) {
  return weir::sketch::run({argv, static_cast<std::size_t>(argc)});
}
