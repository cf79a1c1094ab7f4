// Every estimator with probable bounds, on every stream. Each prints its row of the accuracy table
// in docs/methods.md.

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "core/sketch/ams_moment.hpp"
#include "core/sketch/count_min.hpp"
#include "core/sketch/distinct.hpp"
#include "core/sketch/fast_agms.hpp"
#include "core/sketch/morris.hpp"
#include "core/sketch/singletons.hpp"
#include "tests/statistics/streams.hpp"

namespace weir::statistics {
namespace {

using namespace sketch;

constexpr int kTrials = 1000;
constexpr Accuracy kAccuracy{.error = 0.1, .confidence = 0.95};

struct Level {
  double confidence;
  double least_coverage;  // About three standard deviations of 1,000 trials below it.
};
constexpr auto kLevels = std::to_array<Level>({{0.5, 0.45}, {0.95, 0.93}, {0.999, 0.995}});
constexpr std::size_t kUsual = 1;

/// One trial's answers, at each of kLevels.
using Answers = std::array<Estimate, kLevels.size()>;

Answers answers(auto estimate) {
  Answers all;
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = estimate(Confidence(kLevels[i].confidence));
  return all;
}

Answers answers_of(const auto& sketch) {
  return answers([&](Confidence confidence) { return sketch.estimate(confidence); });
}

template <typename Sketch>
Sketch fed(typename Sketch::Shape shape, const Stream& stream, Random& random) {
  Sketch sketch(shape);
  const std::uint64_t seed = random.next();
  for (const std::uint64_t key : stream.keys) sketch.add(rehash(seed, key));
  return sketch;
}

/// What is expected of an estimator. Errors are relative to the truth.
struct Promise {
  double bias;
  double rms_error;
  std::optional<double> half_width{};
  /// Whether the bounds are at most 1.5 times as wide as those that would just hold.
  bool tight = false;
};

struct Outcome {
  double bias = 0;
  double rms_error = 0;
  double half_width = 0;
  double excess_width = 0;  // Against bounds that would just hold.
  std::array<double, kLevels.size()> coverage{};
};

using Trial = std::function<Answers(const Stream&, Random&)>;

Outcome measure(const Stream& stream, double truth, const Trial& trial) {
  Outcome outcome;
  std::vector<double> errors;
  for (int seed = 0; seed < kTrials; ++seed) {
    Random random(mix(seed));
    const Answers all = trial(stream, random);
    for (std::size_t i = 0; i < all.size(); ++i) {
      EXPECT_TRUE(all[i].bounds().contains(all[i].value));
      EXPECT_TRUE(!all[i].is_exact() || all[i].value == truth);
      outcome.coverage[i] += all[i].bounds().contains(truth) ? 1.0 / kTrials : 0;
    }
    const double error = all[kUsual].value / truth - 1;
    outcome.bias += error / kTrials;
    outcome.rms_error += error * error / kTrials;
    outcome.half_width += (all[kUsual].high - all[kUsual].low) / 2 / truth / kTrials;
    errors.push_back(std::abs(error));
  }
  outcome.rms_error = std::sqrt(outcome.rms_error);
  std::ranges::sort(errors);
  outcome.excess_width = outcome.half_width / errors[kTrials * 95 / 100];
  return outcome;
}

void expect_kept(const Promise& promise, const Outcome& outcome) {
  EXPECT_LE(std::abs(outcome.bias), promise.bias + 3 * outcome.rms_error / std::sqrt(kTrials));
  EXPECT_LE(outcome.rms_error, 1.07 * promise.rms_error);
  EXPECT_LE(outcome.half_width, 1.05 * promise.half_width.value_or(kInfinity));
  if (promise.tight) {
    EXPECT_LE(outcome.excess_width, 1.5);
  }
}

void keep_worst(Outcome& worst, const Outcome& outcome) {
  if (std::abs(outcome.bias) > std::abs(worst.bias)) worst.bias = outcome.bias;
  worst.rms_error = std::max(worst.rms_error, outcome.rms_error);
  worst.half_width = std::max(worst.half_width, outcome.half_width);
  worst.excess_width = std::max(worst.excess_width, outcome.excess_width);
}

void prove(std::string_view method, const Promise& promise,
           const std::function<double(const Stream&)>& truth, const Trial& trial) {
  Outcome worst{.coverage = {1, 1, 1}};
  for (const Stream& stream : streams()) {
    SCOPED_TRACE(stream.name);
    const Outcome outcome = measure(stream, truth(stream), trial);
    for (std::size_t i = 0; i < kLevels.size(); ++i) {
      EXPECT_GE(outcome.coverage[i] + 1e-9, kLevels[i].least_coverage);
      worst.coverage[i] = std::min(worst.coverage[i], outcome.coverage[i]);
    }
    // Of a handful of records, all that can be asked is that the bounds hold.
    if (stream.keys.size() < 100) continue;
    expect_kept(promise, outcome);
    keep_worst(worst, outcome);
  }
  fmt::print("| {} | {:+.1f}% | {:.1f}% | {:.1f}% | {:.2f} | {:.1f}% | {:.1f}% | {:.1f}% |\n",
             method, 100 * worst.bias, 100 * worst.rms_error, 100 * worst.half_width,
             worst.excess_width, 100 * worst.coverage[0], 100 * worst.coverage[1],
             100 * worst.coverage[2]);
}

auto moment(int order) {
  return [order](const Stream& stream) { return stream.moment(order); };
}

/// With no exact phase, so that the registers answer for the nearly empty stream too.
template <typename Sketch>
void prove_distinct(std::string_view method, Accuracy accuracy, const Promise& promise) {
  const auto shape = Sketch::shape_for(accuracy, 0, 0);
  prove(method, promise, moment(0), [&](const Stream& stream, Random& random) {
    return answers_of(fed<Sketch>(shape, stream, random));
  });
}

double one_over_root(std::uint32_t size) { return 1 / std::sqrt(size); }

TEST(Estimator, Hll) {
  for (const double error : {0.1, 0.02}) {
    const double theory = 0.761 * one_over_root(UltraLogLog::registers_for({error}));
    prove_distinct<Hll>(fmt::format("hll, {}", error), {error}, {0, theory, error, true});
  }
}

TEST(Estimator, Pcsa) {
  for (const double error : {0.1, 0.02}) {
    const double theory = 0.78 * one_over_root(PcsaBitmaps::registers_for({error}));
    prove_distinct<Pcsa>(fmt::format("pcsa, {}", error), {error}, {0, theory, error, true});
  }
}

TEST(Estimator, FlajoletMartin) {
  prove_distinct<FmDistinct>("fm, 0.3", {0.3}, {.bias = 0.03, .rms_error = 0.2});
}

// Its value is a power of two, so it may be off by √2 however many copies agree.
TEST(Estimator, AmsDistinct) {
  prove_distinct<AmsDistinct>("ams distinct, 0.2", {0.2}, {.bias = 0.42, .rms_error = 0.5});
}

TEST(Estimator, FastAgms) {
  const auto shape = FastAgms::shape_for(kAccuracy);
  // The median of five rows deviates 0.536 times as much as one does.
  const double theory = 0.536 * std::sqrt(2.0 / shape.width);
  prove("fast_agms, 0.1", {0.002, theory, kAccuracy.error, true}, moment(2),
        [&](const Stream& stream, Random& random) {
          return answers_of(fed<FastAgms>(shape, stream, random));
        });
}

TEST(Estimator, AmsMoment) {
  const auto shape = AmsMoment::shape_for(3, kAccuracy);
  // Theory bounds a variable's relative variance by order · F1 · F5 / F3².
  double variance = 0;
  for (const Stream& stream : streams()) {
    variance =
        std::max(variance, 3 * stream.moment(1) * stream.moment(5) / std::pow(stream.moment(3), 2));
  }
  prove("ams third moment, 0.1", {.bias = 0.03, .rms_error = std::sqrt(variance / shape.variables)},
        moment(3), [&](const Stream& stream, Random& random) {
          AmsMoment sketch(shape);
          for (const std::uint64_t key : stream.keys) sketch.add(mix(key), random);
          return answers_of(sketch);
        });
}

TEST(Estimator, Morris) {
  const auto shape = Morris::shape_for(kAccuracy);
  for (const std::size_t parts : {1, 50}) {
    prove(parts == 1 ? "morris, 0.1" : "morris merged, 0.1",
          {0, std::sqrt(shape.growth / 2), kAccuracy.error}, moment(1),
          [&](const Stream& stream, Random& random) {
            std::vector<Morris> counters(parts, Morris(shape));
            for (const std::uint64_t key : stream.keys) counters[key % parts].add(random);
            Morris all(shape);
            for (const Morris& counter : counters) all.merge(counter, random);
            return answers_of(all);
          });
  }
}

TEST(Estimator, Singletons) {
  const auto shape = Singletons::shape_for(kAccuracy);
  prove("key_sample, 0.1", {0, 2 * one_over_root(shape.keys), kAccuracy.error}, &Stream::singletons,
        [&](const Stream& stream, Random& random) {
          return answers_of(fed<Singletons>(shape, stream, random));
        });
}

/// Estimates the heaviest key's count. Answers are mapped so that the truth is one, and errors are
/// shares of the stream.
void prove_frequency(std::string_view method, decltype(&CountMin::estimate) read,
                     const Promise& promise) {
  const auto heaviest = [](const Stream& stream) {
    return *std::ranges::max_element(stream.counts, {},
                                     [](const auto& entry) { return entry.second; });
  };
  const auto as_share = [](const Stream& stream, double error) {
    return 1 + error / static_cast<double>(stream.keys.size());
  };
  prove(
      method, promise, [](const Stream&) { return 1; },
      [&](const Stream& stream, Random& random) {
        const std::uint64_t seed = Random(random).next();
        const auto sketch = fed<CountMin>(CountMin::shape_for(0.01, 0.95), stream, random);
        const auto key = heaviest(stream);
        return answers([&](Confidence confidence) {
          const Estimate found = (sketch.*read)(rehash(seed, key.first), confidence);
          EXPECT_GE(found.high, key.second);
          return Estimate{as_share(stream, found.value - key.second),
                          as_share(stream, found.low - key.second),
                          as_share(stream, found.high - key.second)};
        });
      });
}

TEST(Estimator, CountMin) {
  prove_frequency("count_min, 0.01", &CountMin::estimate, {0.01 / 2.7, 0.01 / 2.7, 0.005});
  prove_frequency("count_mean_min, 0.01", &CountMin::estimate_mean_min, {0.002, 0.003, 0.005});
}

TEST(Estimator, HllHasNoBumpOnTheWayUp) {
  const auto shape = Hll::shape_with_registers(256, 0, 0);
  Stream stream;
  for (std::size_t keys = 1; keys < 30'000; keys += 1 + keys / 2) {
    SCOPED_TRACE(keys);
    while (stream.keys.size() < keys) stream.keys.push_back(stream.keys.size());
    const Outcome outcome =
        measure(stream, static_cast<double>(keys), [&](const Stream& all, Random& random) {
          return answers_of(fed<Hll>(shape, all, random));
        });
    EXPECT_LE(std::abs(outcome.bias), 0.005);
    EXPECT_GE(outcome.coverage[kUsual], 0.93);
    EXPECT_GE(outcome.coverage.back(), 0.995);
  }
}

// Whether two of them collide decides a row's error, which is then as far from normal as can be.
TEST(Estimator, FastAgmsBoundsHoldForAFewEqualHeavyKeys) {
  const auto shape = FastAgms::shape_for(kAccuracy);
  for (const std::uint64_t heavy : {2, 6, 12, 20, 40}) {
    SCOPED_TRACE(heavy);
    constexpr std::uint64_t kKeys = 200;
    const auto truth = static_cast<double>(heavy * 1'000'000 + kKeys - heavy);
    const Outcome outcome = measure({}, truth, [&](const Stream&, Random& random) {
      FastAgms sketch(shape);
      for (std::uint64_t key = 0; key < kKeys; ++key) {
        sketch.add(random.next(), key < heavy ? 1000 : 1);
      }
      return answers_of(sketch);
    });
    EXPECT_GE(outcome.coverage[kUsual], 0.93);
    EXPECT_GE(outcome.coverage.back(), 0.995);
  }
}

// Often no variable lands on the heavy key, though it is much of the moment.
TEST(Estimator, AmsMomentAllowsForAHeavyKeyItMayMiss) {
  constexpr std::uint64_t kRecords = 2000;
  for (const std::uint64_t every : {400, 100, 25}) {
    const std::uint64_t heavy = kRecords / every;
    const auto truth = static_cast<double>(heavy * heavy * heavy + kRecords - heavy);
    const Outcome outcome = measure({}, truth, [&](const Stream&, Random& random) {
      AmsMoment sketch({.order = 3, .variables = 64});
      for (std::uint64_t i = 0; i < kRecords; ++i) sketch.add(i % every == 0 ? 0 : mix(i), random);
      return answers_of(sketch);
    });
    EXPECT_GE(outcome.coverage[kUsual], 0.93) << every;
    EXPECT_GE(outcome.coverage.back(), 0.995) << every;
  }
}

}  // namespace
}  // namespace weir::statistics
