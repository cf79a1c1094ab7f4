#include "core/store/field_summary.hpp"

#include "core/base/hash.hpp"
#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

/// How many values a compacted summary keeps even though they are light.
constexpr std::size_t kTopKept = 128;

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

/// Turns down words, addresses and time stamps far sooner than a parser would.
bool may_spell_number(std::string_view text) {
  int points = 0;
  int signs = 0;
  for (const char c : text) {
    if (is_digit(c)) continue;
    if (c == '.') {
      if (++points > 1) return false;
    } else if (c == '-' || c == '+') {
      if (++signs > 2) return false;
    } else if (c != 'e' && c != 'E' && !is_space(c)) {
      return false;
    }
  }
  return true;
}

}  // namespace

std::vector<Value> numbers_in(std::span<const Value> values) {
  std::vector<Value> numbers;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i].is(Type::Text) && !may_spell_number(values[i].as_text())) continue;
    const Value number = to_number(values[i]);
    if (number.is_null()) continue;
    numbers.resize(values.size());
    numbers[i] = number;
  }
  return numbers;
}

void Extremes::add(Value value) {
  if (value.is_null()) return;
  if (least().is_null() || order(value, least()) < 0) least_ = OwnedValue(value);
  if (order(value, greatest()) > 0) greatest_ = OwnedValue(value);
}

void Extremes::merge(const Extremes& other) {
  add(other.least());
  add(other.greatest());
}

std::size_t Extremes::memory() const { return owned_bytes(least()) + owned_bytes(greatest()); }

FieldSummary::FieldSummary(std::uint64_t seed)
    : seed_(seed),
      top_(sketch::SpaceSaving::shape_with_capacity(kTopCapacity, seed)),
      distinct_(sketch::Hll::shape_for({.error = kDistinctError}, seed)),
      quantiles_(sketch::DdSketch::shape_for({.error = kQuantileError})) {}

void FieldSummary::add(std::span<const Value> values, std::span<const Value> numbers) {
  std::string key;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Value value = values[i];
    if (value.is_null()) continue;
    const bool is_word = value.is(Type::Text) && (numbers.empty() || numbers[i].is_null());
    const std::uint64_t hash =
        is_word ? hash_bytes(value.as_text(), seed_) : hash_key(value, seed_);
    // A value that `top_` holds can change neither the distinct count nor the extremes.
    top_.add(hash, 1, [&]() -> std::string_view {
      distinct_.add(hash);
      note_newcomer(value, is_word, key);
      return key;
    });
  }
  for (const Value number : numbers) {
    if (number.is_null()) continue;
    total_.add(number);
    variance_.add(number.as_double());
    quantiles_.add(number.as_double());
  }
}

void FieldSummary::note_newcomer(Value value, bool is_word, std::string& key) {
  if (!is_word) {
    others_.add(value);
  } else if (words_.least().is_null() || value.as_text() < words_.least().as_text() ||
             value.as_text() > words_.greatest().as_text()) {
    words_.add(value);
  }
  key.clear();
  pack(key, value);
  if (key.size() <= kMaxValueBytes) return;
  has_cut_values_ = true;
  key.clear();
  pack(key, Value::text(beginning_of(value)));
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

}  // namespace weir
