// What holds for every sketch, on streams that RapidCheck makes up.

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <span>
#include <sstream>
#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include "core/base/error.hpp"
#include "core/sketch/ams_moment.hpp"
#include "core/sketch/bucket_sum.hpp"
#include "core/sketch/count_min.hpp"
#include "core/sketch/dd_sketch.hpp"
#include "core/sketch/dgim.hpp"
#include "core/sketch/distinct.hpp"
#include "core/sketch/fast_agms.hpp"
#include "core/sketch/first_seen.hpp"
#include "core/sketch/itemsets.hpp"
#include "core/sketch/key_sample.hpp"
#include "core/sketch/matcher.hpp"
#include "core/sketch/morris.hpp"
#include "core/sketch/singletons.hpp"
#include "core/sketch/space_saving.hpp"
#include "core/sketch/variance.hpp"

namespace weir::sketch {
namespace {

struct Record {
  std::uint64_t key;
  std::uint64_t row;

  std::uint64_t hash() const { return mix(key); }
  double number() const { return static_cast<double>(key) - 50; }
  Random random() const { return Random(mix(row)); }
};
using Records = std::span<const Record>;

std::vector<Record> records_of(const std::vector<std::uint64_t>& keys) {
  std::vector<Record> records;
  records.reserve(keys.size());
  for (const std::uint64_t key : keys) records.push_back({key, records.size()});
  return records;
}

/// Checks a property of streams cut in two.
void for_any_stream(const std::function<void(Records head, Records tail)>& property) {
  rc::detail::TestParams params;
  params.seed = 1;
  params.maxSuccess = 60;
  params.maxSize = 400;
  rc::detail::TestListenerAdapter silent;
  const auto on_a_stream = [&] {
    const auto universe = *rc::gen::element<std::uint64_t>(3, 40, 1000);
    const auto key =
        rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::uint64_t>(0, universe));
    const auto records = records_of(*rc::gen::container<std::vector<std::uint64_t>>(key));
    const std::size_t cut = *rc::gen::inRange<std::size_t>(0, records.size() + 1);
    property(Records(records).first(cut), Records(records).subspan(cut));
  };
  const auto result =
      rc::detail::checkTestable(on_a_stream, rc::detail::TestMetadata(), params, silent);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << message.str();
}

/// A sample of keys, with the interface of the other sketches.
struct SampleOfKeys : KeySample<std::uint64_t> {
  using KeySample::KeySample;

  void save(ByteWriter& out) const {
    KeySample::save(out, [](ByteWriter& to, std::uint64_t row) { to.put(row); });
  }
  void load(ByteReader& in) {
    KeySample::load(in, [](ByteReader& from) { return from.get<std::uint64_t>(); });
  }
};

void add(auto& sketch, Record record) { sketch.add(record.hash()); }
void add(DdSketch& sketch, Record record) { sketch.add(record.number()); }
void add(Variance& sketch, Record record) { sketch.add(record.number()); }
void add(BucketSum& sketch, Record record) { sketch.add(record.row, record.number()); }
void add(BitwiseSum& sketch, Record record) { sketch.add(record.row, record.key); }
void add(SampleOfKeys& sketch, Record record) { sketch.add(record.hash(), record.row); }
void add(Dgim& sketch, Record record) {
  if (record.key % 2 == 0) sketch.add(record.row);
}
void add(SpaceSaving& sketch, Record record) {
  sketch.add(record.hash(), 1, std::to_string(record.key));
}
void add(FirstSeen& sketch, Record record) {
  sketch.add(record.hash(), static_cast<std::int64_t>(record.row));
}
void add(Matcher& sketch, Record record) {
  sketch.add(std::to_string(record.key), std::to_string(record.row % 7) + " and more");
}
void add(Itemsets& sketch, Record record) {
  const auto item = [](std::uint64_t n) {
    return Itemsets::Item{n, std::string_view("abcdefg").substr(n, 1)};
  };
  sketch.add(std::array{item(record.key % 7), item(record.key % 5), item(record.row % 3)});
}
void add(Morris& sketch, Record record) {
  Random random = record.random();
  sketch.add(random);
}
void add(Reservoir& sketch, Record record) {
  Random random = record.random();
  sketch.offer(random);
}
void add(AmsMoment& sketch, Record record) {
  Random random = record.random();
  sketch.add(record.hash(), random);
}

template <typename Sketch>
Sketch fed(Sketch sketch, Records records) {
  for (const Record& record : records) add(sketch, record);
  return sketch;
}

template <typename Sketch>
Sketch merged(const Sketch& empty, Records head, Records tail) {
  Sketch sketch = fed(empty, head);
  sketch.merge(fed(empty, tail));
  return sketch;
}

std::string saved(const auto& sketch) {
  std::string bytes;
  ByteWriter out(bytes);
  sketch.save(out);
  return bytes;
}

/// Whether it took the bytes, and all of them.
bool loads(auto& sketch, std::string_view bytes) {
  try {
    ByteReader in(bytes);
    sketch.load(in);
    return in.at_end();
  } catch (const Error&) {
    return false;
  }
}

const std::vector<Record>& some_records() {
  static const std::vector<Record> records = [] {
    std::vector<std::uint64_t> keys(150);
    std::ranges::generate(keys, [random = Random(7)]() mutable { return random.below(200); });
    return records_of(keys);
  }();
  return records;
}

template <typename Sketch>
void check_damaged_bytes(const Sketch& empty) {
  const Sketch full = fed(empty, some_records());
  const std::string bytes = saved(full);
  for (std::size_t at = 0; at < bytes.size(); at += 1 + at / 16) {
    Sketch sketch = full;
    EXPECT_FALSE(loads(sketch, bytes.substr(0, at)));
    EXPECT_EQ(saved(sketch), bytes);

    // Not all damage can be told from data, but whatever is accepted must be a state that works.
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(~damaged[at]);
    if (!loads(sketch, damaged)) continue;
    Sketch again = empty;
    EXPECT_TRUE(loads(again, saved(sketch))) << at;
  }
}

template <typename Sketch>
void check_saving(const Sketch& empty) {
  EXPECT_EQ(empty.memory(), 0);
  check_damaged_bytes(empty);
  for_any_stream([&](Records head, Records tail) {
    const Sketch original = fed(empty, head);
    Sketch loaded = fed(empty, tail);
    RC_ASSERT(loads(loaded, saved(original)));
    RC_ASSERT(saved(loaded) == saved(original));
    RC_ASSERT(saved(fed(loaded, tail)) == saved(fed(original, tail)));
  });
}

/// `other` has another shape or seed.
template <typename Sketch>
void check_shaped(const Sketch& empty, Sketch other) {
  check_saving(empty);
  EXPECT_FALSE(loads(other, saved(empty)));
  if constexpr (requires { other.merge(empty); }) {
    EXPECT_THROW(other.merge(empty), Error);
  }
  EXPECT_LE(fed(empty, some_records()).memory(), empty.shape().max_bytes());
}

template <typename Sketch>
void check_lossless(const Sketch& empty, const Sketch& other) {
  check_shaped(empty, other);
  for_any_stream([&](Records head, Records tail) {
    RC_ASSERT(saved(merged(empty, head, tail)) == saved(fed(fed(empty, head), tail)));
  });
}

template <typename Sketch>
void check_distinct() {
  check_lossless(Sketch(Sketch::shape_with_registers(48, 1, 30)),
                 Sketch(Sketch::shape_with_registers(48, 2, 30)));
}

TEST(Property, Hll) { check_distinct<Hll>(); }
TEST(Property, Pcsa) { check_distinct<Pcsa>(); }
TEST(Property, FmDistinct) { check_distinct<FmDistinct>(); }
TEST(Property, AmsDistinct) { check_distinct<AmsDistinct>(); }

TEST(Property, OneDistinctMethodRefusesAnothersState) {
  AmsDistinct ams(AmsDistinct::shape_with_registers(48));
  EXPECT_FALSE(loads(ams, saved(FmDistinct(FmDistinct::shape_with_registers(48)))));
}

TEST(Property, CountMin) {
  check_lossless(CountMin(CountMin::shape_for(0.02, 0.95)),
                 CountMin(CountMin::shape_for(0.03, 0.95)));
}

TEST(Property, FastAgms) {
  check_lossless(FastAgms(FastAgms::shape_for({0.3}, 1)), FastAgms(FastAgms::shape_for({0.3}, 2)));
}

TEST(Property, DdSketch) {
  check_lossless(DdSketch(DdSketch::shape_for({0.02})), DdSketch(DdSketch::shape_for({0.03})));
}

TEST(Property, Singletons) { check_lossless(Singletons({20, 1}), Singletons({20, 2})); }

TEST(Property, KeySample) {
  check_lossless(SampleOfKeys({.max_rows = 50}), SampleOfKeys({KeyFraction(1), 50}));
}

TEST(Property, SetsAndFirstSightings) {
  for (const SetMethod method :
       {SetMethod::Bloom, SetMethod::Blocked, SetMethod::Partitioned, SetMethod::Exact}) {
    const SetShape shape = SetShape::for_capacity(method, 120, 0.01, 1);
    const SetShape other = SetShape::for_capacity(method, 120, 0.01, 2);
    check_shaped(KeySet(shape), KeySet(other));
    check_shaped(FirstSeen({shape}), FirstSeen({shape, 1}));
    check_shaped(FirstSeen({shape, 130}), FirstSeen({other, 130}));
    for_any_stream([&](Records head, Records tail) {
      const KeySet parts = merged(KeySet(shape), head, tail);
      const KeySet whole = fed(fed(KeySet(shape), head), tail);
      RC_ASSERT(parts.fp_rate() == whole.fp_rate());
      for (std::uint64_t key = 0; key < 1000; ++key) {
        RC_ASSERT(parts.contains(mix(key)) == whole.contains(mix(key)));
      }
    });
  }
}

TEST(Property, SpaceSaving) {
  const SpaceSaving empty(SpaceSaving::shape_with_capacity(20));
  check_shaped(empty, SpaceSaving(SpaceSaving::shape_with_capacity(21)));
  for_any_stream([&](Records head, Records tail) {
    const SpaceSaving parts = merged(empty, head, tail);
    const SpaceSaving exact = fed(fed(SpaceSaving(SpaceSaving::shape_for(1)), head), tail);
    RC_ASSERT(parts.total() == exact.total());
    RC_ASSERT(parts.is_exact() || exact.size() > 20U);
    for (const auto& item : exact.top(exact.size())) {
      RC_ASSERT(parts.estimate(item.hash).bounds().contains(item.weight.value));
    }
  });
}

TEST(Property, Itemsets) {
  const Itemsets empty({.capacity = 30, .max_set_size = 3, .max_work = 100});
  check_shaped(empty, Itemsets(Itemsets::shape_for(1, 1)));
  for_any_stream([&](Records head, Records tail) {
    const Itemsets parts = merged(empty, head, tail);
    const Itemsets whole = fed(fed(empty, head), tail);
    for (const Itemsets::Set& a : parts.top(30)) {
      for (const Itemsets::Set& b : whole.top(30)) {
        const bool overlap = a.weight.low <= b.weight.high && b.weight.low <= a.weight.high;
        RC_ASSERT(a.keys != b.keys || overlap);
      }
    }
  });
}

TEST(Property, Variance) {
  check_saving(Variance());
  for_any_stream([](Records head, Records tail) {
    const Variance parts = merged(Variance(), head, tail);
    const Variance whole = fed(fed(Variance(), head), tail);
    RC_ASSERT(std::abs(parts.mean().value_or(-1) - whole.mean().value_or(-1)) < 1e-9);
    RC_ASSERT(std::abs(parts.variance().value_or(-1) - whole.variance().value_or(-1)) < 1e-6);
  });
}

TEST(Property, RowWindows) {
  check_shaped(Dgim(Dgim::shape_for(90, {0.2})), Dgim(Dgim::shape_for(91, {0.2})));
  check_shaped(BitwiseSum(BitwiseSum::shape_for(90, {0.2})),
               BitwiseSum(BitwiseSum::shape_for(90, {0.1})));
  check_shaped(BucketSum(BucketSum::shape_for(90, {0.2})),
               BucketSum(BucketSum::shape_for(90, {0.1})));
}

TEST(Property, RandomisedSketches) {
  check_shaped(Morris({0.1}), Morris({0.2}));
  check_shaped(Reservoir({10}), Reservoir({11}));
  check_shaped(AmsMoment({.order = 2, .variables = 20}), AmsMoment({.order = 3, .variables = 20}));
}

TEST(Property, Matcher) { check_saving(Matcher()); }

}  // namespace
}  // namespace weir::sketch
