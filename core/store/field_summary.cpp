#include "core/store/field_summary.hpp"

#include <algorithm>
#include <iterator>
#include <vector>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/record/key_hashes.hpp"
#include "core/record/packing.hpp"
#include "core/store/encoding.hpp"

namespace weir::store {
namespace {

/// How many values a compacted summary keeps even though they are light.
constexpr std::size_t kTopKept = 128;

/// A shorter run is as quick to count value by value.
constexpr std::size_t kLeastRun = 16;

/// How many of the first values are the same text or integer.
std::size_t run_length(std::span<const Value> values) {
  if (values.empty()) return 0;
  const Value first = values.front();
  if (!first.is(Type::Text) && !first.is(Type::Integer)) return 0;
  const auto differs = [first](const Value& value) {
    if (!value.is(first.type())) return true;
    if (value.is(Type::Integer)) return value.as_integer() != first.as_integer();
    return !is_repeat(value, first) && value.as_text() != first.as_text();
  };
  return std::ranges::find_if(values, differs) - values.begin();
}

std::size_t owned_bytes(Value value) {
  if (value.is(Type::Text)) return 192 + value.as_text().size();
  if (!value.is(Type::List) && !value.is(Type::Object)) return 0;
  std::size_t bytes = 192;
  for (const Value item : value.items()) bytes += sizeof(Value) + owned_bytes(item);
  return bytes;
}

std::string beginning_of(Value value) {
  std::string text = to_text(value);
  std::size_t size = std::min(text.size(), FieldSummary::kMaxValueBytes);
  while (size < text.size() && !starts_character(text[size])) --size;
  text.resize(size);
  return text + "…";
}

}  // namespace

void Extremes::add(Value value) {
  if (value.is_null()) return;
  if (least().is_null() || order(value, least()) < 0) least_ = OwnedValue(value);
  if (order(value, greatest()) > 0) greatest_ = OwnedValue(value);
}

void Extremes::add_number(Value number) {
  // Rounding to a double can make two numbers equal, but never swaps them.
  const bool is_inside = least().is_number() && greatest().is_number() &&
                         least().as_double() < number.as_double() &&
                         number.as_double() < greatest().as_double();
  if (!is_inside) add(number);
}

void Extremes::add_word(Value word) {
  const std::string_view text = word.as_text();
  if (least().is_null() || text < least().as_text() || text > greatest().as_text()) add(word);
}

void Extremes::merge(const Extremes& other) {
  add(other.least());
  add(other.greatest());
}

std::size_t Extremes::memory() const { return owned_bytes(least()) + owned_bytes(greatest()); }

void Extremes::save(ByteWriter& out) const {
  std::string packed;
  pack(packed, least());
  pack(packed, greatest());
  out.put_text(packed);
}

void Extremes::load(ByteReader& in) {
  std::string_view packed = in.get_text();
  Arena arena;
  add(unpack(packed, arena));
  add(unpack(packed, arena));
  ByteReader::require(packed.empty());
}

FieldSummary::FieldSummary(std::uint64_t seed)
    : top_(sketch::SpaceSaving::shape_with_capacity(kTopCapacity, seed)),
      distinct_(sketch::Hll::shape_for({.error = kDistinctError}, seed)),
      quantiles_(sketch::DdSketch::shape_for({.error = kQuantileError})) {}

void FieldSummary::add(std::span<const Value> values, const NumberColumn& numbers,
                       std::uint64_t seed) {
  const auto is_null = [](const Value& value) { return value.is_null(); };
  std::vector<Value> present;
  if (numbers.numbers.size() < values.size() && std::ranges::any_of(values, is_null)) {
    std::ranges::remove_copy_if(values, std::back_inserter(present), is_null);
    values = present;
  }
  count_each(values, !numbers.numbers.empty(), seed);
  if (numbers.numbers.empty()) return;
  total_.merge(numbers.total);
  quantiles_.add_each(numbers.numbers);
  variance_.add_each(numbers.numbers);
}

inline void FieldSummary::meet(const Value& value, std::uint64_t hash, bool has_numbers) {
  distinct_.add(hash);
  if (value.is_number()) {
    others_.add_number(value);
  } else if (value.is(Type::Text) && (!has_numbers || to_number(value).is_null())) {
    words_.add_word(value);
  } else {
    others_.add(value);
  }
}

void FieldSummary::count_each(std::span<const Value> values, bool has_numbers, std::uint64_t seed) {
  std::string key;
  // A stamp, a peer or a host is often the same for hundreds of records on end.
  for (std::size_t run = run_length(values); run >= kLeastRun; run = run_length(values)) {
    const std::uint64_t hash = hash_key(values.front(), seed);
    meet(values.front(), hash, has_numbers);
    top_.add(hash, static_cast<double>(run), [&] { return key_for(values.front(), key); });
    values = values.subspan(run);
  }

  std::vector<std::uint64_t> hashes(values.size());
  hash_keys(values, seed, hashes);
  // A value that `top_` holds can change neither the distinct count nor the extremes.
  top_.add_each(
      hashes, [&](std::size_t i) { meet(values[i], hashes[i], has_numbers); },
      [&](std::size_t i) { return key_for(values[i], key); });
}

std::string_view FieldSummary::key_for(Value value, std::string& key) {
  key.clear();
  pack(key, value);
  if (key.size() <= kMaxValueBytes) return key;
  has_cut_values_ = true;
  key.clear();
  pack(key, Value::text(beginning_of(value)));
  return key;
}

void FieldSummary::merge(const FieldSummary& other) {
  top_.merge(other.top_);
  distinct_.merge(other.distinct_);
  words_.merge(other.words_);
  others_.merge(other.others_);
  total_.merge(other.total_);
  variance_.merge(other.variance_);
  quantiles_.merge(other.quantiles_);
  has_cut_values_ = has_cut_values_ || other.has_cut_values_;
}

void FieldSummary::compact() {
  // What goes is within the error that the capacity allows anyway.
  if (!top_.is_exact() || top_.size() > kTopCapacity) {
    top_.shed(kTopKept, top_.total() / kTopCapacity);
  }
  *this = FieldSummary(*this);  // A copy has no spare capacity.
}

Extremes FieldSummary::extremes() const {
  Extremes all = words_;
  all.merge(others_);
  return all;
}

std::size_t FieldSummary::memory() const {
  return sizeof(FieldSummary) + top_.memory() + distinct_.memory() + words_.memory() +
         others_.memory() + quantiles_.memory();
}

void FieldSummary::save(ByteWriter& out) const {
  top_.save(out);
  distinct_.save(out);
  words_.save(out);
  others_.save(out);
  total_.save(out);
  variance_.save(out);
  quantiles_.save(out);
  out.put_flag(has_cut_values_);
}

void FieldSummary::load(ByteReader& in) {
  top_.load(in);
  distinct_.load(in);
  words_.load(in);
  others_.load(in);
  total_.load(in);
  variance_.load(in);
  quantiles_.load(in);
  has_cut_values_ = in.get_flag();

  ByteReader::require(top_.total() < 0x1p63 && top_.unseen_limit() <= top_.total());
  for (const Value word : {words_.least(), words_.greatest()}) {
    ByteReader::require(word.is_null() || word.is(Type::Text));
  }
  for (std::size_t i = 0; i < top_.size(); ++i) {
    const auto [hash, key, weight] = top_.item(i);
    require_packed(key);
    ByteReader::require(weight.value >= 1 && weight.value <= top_.total());
  }
}

Estimate frequency_in(std::span<const FieldSummary* const> summaries, Value value,
                      std::uint64_t seed) {
  const std::uint64_t hash = hash_key(value, seed);
  Estimate sum;
  for (const FieldSummary* summary : summaries) {
    const Estimate part = summary->top().estimate(hash);
    sum = {sum.value + part.value, sum.low + part.low, sum.high + part.high};
  }
  return sum;
}

}  // namespace weir::store
