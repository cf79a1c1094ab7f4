#include "core/store/lottery.hpp"

#include <algorithm>
#include <cmath>

#include "core/record/key.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::store {
namespace {

/// A number counts as large from this many times the mean, so a field adds about the inverse of
/// this to the average priority at most.
constexpr double kLargeMultiple = 4;
/// The mean forgets, so that a lasting change of scale does not crowd out ordinary records.
constexpr double kRememberedNumbers = 65'536;

/// Zero for NULL. Small enough that sums and ratios of it are finite.
double size_of(Value number) {
  return number.is_null() ? 0 : std::min(std::abs(number.as_double()), 1e290);
}

}  // namespace

Reach NumberColumn::reach(std::span<const Ticket> tickets) const {
  Reach reach;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (numbers[i].is_null()) continue;
    const double x = numbers[i].as_double();
    const double scaled = x / tickets[field.column->row_of(i)].priority;
    reach.merge({{x, x}, {scaled, scaled}});
  }
  return reach;
}

void Lottery::Magnitude::add(std::span<const Value> numbers) {
  count = std::min(count, kRememberedNumbers);
  double sum = mean * count;
  for (const Value number : numbers) {
    sum += size_of(number);
    count += number.is_null() ? 0 : 1;
  }
  mean = sum / count;
}

std::vector<Ticket> Lottery::draw(std::size_t records, std::span<const NumberColumn> columns) {
  std::vector<Ticket> tickets(records);
  for (const auto& [field, numbers] : columns) {
    if (field.id >= magnitudes_.size()) magnitudes_.resize(field.id + 1);
    magnitudes_[field.id].add(numbers);
    const double large = std::max(kLargeMultiple * magnitudes_[field.id].mean, 1e-290);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      if (size_of(numbers[i]) <= large) continue;
      double& priority = tickets[field.column->row_of(i)].priority;
      priority = std::max(priority, size_of(numbers[i]) / large);
    }
  }
  for (Ticket& ticket : tickets) ticket.rank = random_.unit() / ticket.priority;
  return tickets;
}

Ticket Lottery::ticket_of(Value key) const {
  return {.rank = Random(hash_key(key, ~seed_)).unit()};
}

void Lottery::save(ByteWriter& out) const {
  out.put(random_.state());
  out.put_size(magnitudes_.size());
  for (const Magnitude& magnitude : magnitudes_) {
    out.put(magnitude.count);
    out.put(magnitude.mean);
  }
}

void Lottery::load(ByteReader& in) {
  random_ = Random(in.get<std::uint64_t>());
  const std::size_t size = in.get_count();
  ByteReader::require(size <= FieldTable::kMaxFields);
  magnitudes_.resize(size);
  for (Magnitude& magnitude : magnitudes_) {
    magnitude = {sketch::load_weight(in), sketch::load_weight(in)};
    ByteReader::require(std::isfinite(magnitude.count * magnitude.mean));
  }
}

}  // namespace weir::store
