#include "core/store/lottery.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/record/key.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::store {
namespace {

/// A number counts as large from this many times the mean, so a field adds about the inverse of
/// this to the average priority at most.
constexpr double kLargeMultiple = 4;
/// The mean forgets, so that a lasting change of scale does not crowd out ordinary records.
constexpr double kRememberedNumbers = 65'536;

/// Small enough that sums and ratios of it are finite.
double size_of(double number) { return std::min(std::abs(number), 1e290); }

}  // namespace

Reach reach_of(const NumberColumn& column, std::span<const Ticket> tickets) {
  Reach reach;
  for (std::size_t i = 0; i < column.numbers.size(); ++i) {
    const double x = column.numbers[i];
    const double scaled = x / tickets[column.row_of(i)].priority;
    reach.merge({{x, x}, {scaled, scaled}});
  }
  return reach;
}

void Lottery::Magnitude::add(std::span<const double> numbers) {
  count = std::min(count, kRememberedNumbers);
  const double sum =
      std::transform_reduce(numbers.begin(), numbers.end(), mean * count, std::plus(),
                            [](double number) { return size_of(number); });
  count += static_cast<double>(numbers.size());
  mean = sum / count;
}

std::vector<Ticket> Lottery::draw(std::size_t records, std::span<const NumberColumn> columns) {
  std::vector<Ticket> tickets(records);
  for (const NumberColumn& column : columns) {
    if (column.field >= magnitudes_.size()) magnitudes_.resize(column.field + 1);
    magnitudes_[column.field].add(column.numbers);
    const double large = std::max(kLargeMultiple * magnitudes_[column.field].mean, 1e-290);
    for (std::size_t i = 0; i < column.numbers.size(); ++i) {
      const double size = size_of(column.numbers[i]);
      if (size <= large) continue;
      double& priority = tickets[column.row_of(i)].priority;
      priority = std::max(priority, size / large);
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
