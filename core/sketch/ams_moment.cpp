#include "core/sketch/ams_moment.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/sketch/inference.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

constexpr double kLeastVariables = 4096;
constexpr double kMostVariables = 1 << 20;
constexpr std::size_t kGroups = 5;

struct Average {
  double mean;
  double standard_error;
  double median_of_means;
};

Average average_of(const std::vector<double>& estimates) {
  const auto size = static_cast<double>(estimates.size());
  std::array<double, kGroups> means{};
  double mean = 0;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    const std::size_t group_size = (estimates.size() + kGroups - 1 - i % kGroups) / kGroups;
    means[i % kGroups] += estimates[i] / static_cast<double>(group_size);
    mean += estimates[i] / size;
  }
  // Relative to the mean, since the square of a high moment would overflow.
  double squares = 0;
  for (const double estimate : estimates) squares += (estimate / mean - 1) * (estimate / mean - 1);
  return {mean, mean * std::sqrt(squares) / size, median(means)};
}

}  // namespace

std::size_t AmsMoment::Shape::max_bytes() const {
  return variables * sizeof(Variable) +
         max_table_bytes(variables, sizeof(decltype(keys_)::value_type));
}

AmsMoment::Shape AmsMoment::shape_for(std::int64_t order, Accuracy accuracy, std::uint64_t seed) {
  check_range("the order of a sampled moment", static_cast<double>(order), 2, kMaxOrder);
  // A variable's relative variance depends on the stream; four is that of a moderately skewed one.
  const double variables =
      std::clamp(4 * observations_for(accuracy, 0.001), kLeastVariables, kMostVariables);
  return {static_cast<std::uint32_t>(order), static_cast<std::uint32_t>(variables), seed_tag(seed)};
}

double AmsMoment::variable_estimate(std::uint64_t count, std::uint64_t records,
                                    std::uint32_t order) {
  // c^k − (c − 1)^k, by a recurrence in which nothing cancels.
  const auto c = static_cast<double>(count);
  double difference = 0;
  double lower_power = 1;
  for (std::uint32_t k = 0; k < order; ++k) {
    difference = c * difference + lower_power;
    lower_power *= c - 1;
  }
  return static_cast<double>(records) * difference;
}

void AmsMoment::start_variable(std::size_t slot, std::uint64_t hash) {
  if (slot == variables_.size()) {
    grow_within(variables_, shape_.variables);
    variables_.emplace_back();
  } else if (const auto old = keys_.find(variables_[slot].hash); --old->second.variables == 0) {
    keys_.erase(old);
  }
  Key& key = keys_[hash];
  ++key.variables;
  variables_[slot] = {hash, key.count};
}

std::uint64_t AmsMoment::count_of(const Variable& variable) const {
  return keys_.at(variable.hash).count - variable.count_before;
}

Estimate AmsMoment::estimate(Confidence confidence) const {
  // The counts held are certain, and every other record adds at least one.
  const auto records = static_cast<double>(positions_.seen());
  double at_least = records;
  double largest = 0;
  for (const auto& [hash, key] : keys_) {
    const auto count = static_cast<double>(key.count);
    at_least += std::pow(count, shape_.order) - count;
    largest = std::max(largest, count);
  }
  if (positions_.seen() <= shape_.variables) return Estimate::exactly(at_least);

  std::vector<double> estimates(variables_.size());
  std::ranges::transform(variables_, estimates.begin(), [this](const Variable& variable) {
    return variable_estimate(count_of(variable), positions_.seen(), shape_.order);
  });
  const Average average = average_of(estimates);
  const double error = confidence.z() * average.standard_error;

  // The sample's variance says nothing of the records it missed. This many of one key's could all
  // have been passed over, and they add most if they came before the largest count.
  const double unpicked = -std::log(confidence.miss() / 2) * records / shape_.variables;
  const double unseen =
      std::pow(largest + unpicked, shape_.order) - std::pow(largest, shape_.order);
  const double low = std::max(at_least, average.mean - error);
  const double high = std::max(at_least, average.mean + error) + unseen;
  return {std::clamp(average.median_of_means, low, high), low, high};
}

void AmsMoment::save(ByteWriter& out) const {
  save_shape(out, shape_.order, shape_.variables, shape_.seed);
  positions_.save(out);
  for (const Variable& variable : variables_) {
    out.put(variable.hash);
    out.put_size(variable.count_before);
  }
  for (const std::uint64_t hash : sorted_keys(keys_)) out.put_size(keys_.at(hash).count);
}

void AmsMoment::load(ByteReader& in) {
  expect_shape(in, shape_.order, shape_.variables, shape_.seed);
  AmsMoment loaded(shape_);
  loaded.positions_.load(in);
  for (std::size_t slot = 0; slot < loaded.positions_.size(); ++slot) {
    loaded.start_variable(slot, in.get<std::uint64_t>());
    loaded.variables_[slot].count_before = in.get_size();
  }
  std::uint64_t uncounted = loaded.positions_.seen();
  for (const std::uint64_t hash : sorted_keys(loaded.keys_)) {
    const std::uint64_t count = in.get_size();
    ByteReader::require(count <= uncounted);
    uncounted -= count;
    loaded.keys_.at(hash).count = count;
  }
  for (const Variable& variable : loaded.variables_) {
    ByteReader::require(variable.count_before < loaded.keys_.at(variable.hash).count);
  }
  *this = std::move(loaded);
}

}  // namespace weir::sketch
