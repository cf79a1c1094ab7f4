#include "core/store/readings.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "core/base/error.hpp"
#include "core/record/batch_builder.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"

namespace weir::store {
namespace {

using Kind = Measure::Kind;
using Observations = std::span<const Observation>;
using Summaries = std::span<const FieldSummary* const>;

/// Each key, in its first spelling and with its total weight, by its canonical bytes.
TextMap<Observation> frequencies(Observations observations) {
  TextMap<Observation> totals;
  std::string key;
  for (const Observation& observation : observations) {
    key.clear();
    pack_key(key, observation.value);
    const auto [total, is_new] = totals.try_emplace(key, observation);
    if (!is_new) total->second.weight += observation.weight;
  }
  return totals;
}

/// The sum over the keys of a function of their counts.
Value sum_over_keys(Observations observations, const std::function<double(double)>& term) {
  double sum = 0;
  for (const auto& [key, total] : frequencies(observations)) sum += term(total.weight);
  return number(sum);
}

Value exact_top(Observations observations, std::size_t k, Arena& arena) {
  const TextMap<Observation> counts = frequencies(observations);
  std::vector<std::pair<double, std::string_view>> order;
  order.reserve(counts.size());
  for (const auto& [key, total] : counts) order.emplace_back(-total.weight, key);
  std::ranges::sort(order);
  order.resize(std::min(k, order.size()));
  std::vector<Value> entries;
  entries.reserve(order.size());
  for (const auto& [negated, key] : order) {
    entries.push_back(
        ranked(arena.copy(counts.find(key)->second.value), Estimate::exactly(-negated), arena));
  }
  return list_of(entries, arena);
}

std::optional<double> exact_variance(Observations numbers) {
  double count = 0;
  sketch::Variance centre;
  for (const auto& [value, weight] : numbers) {
    count += weight;
    centre.add(value.as_double(), weight);
  }
  if (count < 2) return std::nullopt;
  // `Variance` takes weights for reliabilities, and these are repeats.
  const double mean = *centre.mean();
  double squares = 0;
  for (const auto& [value, weight] : numbers) {
    squares += weight * (value.as_double() - mean) * (value.as_double() - mean);
  }
  return squares / (count - 1);
}

Value spread(Kind kind, std::optional<double> variance) {
  if (!variance) return {};
  return number(kind == Kind::Deviation ? std::sqrt(*variance) : *variance);
}

Value extreme(Kind kind, const Extremes& extremes, Arena& arena) {
  return arena.copy(kind == Kind::Least ? extremes.least() : extremes.greatest());
}

/// One part of every summary, merged. There must be a summary.
template <typename Part>
auto merged(Summaries summaries, Part part) {
  auto all = std::invoke(part, summaries.front());
  for (const FieldSummary* summary : summaries.subspan(1)) all.merge(std::invoke(part, summary));
  return all;
}

Value sketched_top(Summaries summaries, std::size_t k, Arena& arena, Answer& answer) {
  const sketch::SpaceSaving top = merged(summaries, &FieldSummary::top);
  std::vector<Value> entries;
  for (const auto& [hash, key, count] : top.top(k)) {
    const Value value = key_from(key, arena);
    entries.push_back(ranked(value, count, arena));
    if (count.low < top.unseen_limit()) {
      answer.warn("saturated",
                  "some of the top values are too rare for the profile to rank; "
                  "values that are not listed may be more common");
    }
    if (key.size() > FieldSummary::kMaxValueBytes) {
      answer.warn("capped", "the profile keeps only the beginning of a long value");
    }
  }
  return list_of(entries, arena);
}

}  // namespace

Cell read_exactly(const Measure& measure, Observations observations, Arena& arena) {
  switch (measure.kind) {
    case Kind::Count:
    case Kind::CountIf: {
      double count = 0;
      for (const Observation& observation : observations) count += observation.weight;
      return {number(count)};
    }
    case Kind::Sum:
    case Kind::Mean: {
      Total total;
      for (const auto& [value, weight] : observations) total.add(value, weight);
      return {measure.kind == Kind::Sum ? total.sum() : total.mean()};
    }
    case Kind::Quantile:
      return {observations.empty() ? Value() : weighted_quantile(observations, measure.parameter)};
    case Kind::Distinct: return {sum_over_keys(observations, [](double) { return 1; })};
    case Kind::Singletons: return {sum_over_keys(observations, [](double n) { return n == 1; })};
    case Kind::Moment:
      return {
          sum_over_keys(observations, [&](double n) { return std::pow(n, measure.parameter); })};
    case Kind::Top:
      return {exact_top(observations, static_cast<std::size_t>(measure.parameter), arena)};
    case Kind::Variance:
    case Kind::Deviation: return {spread(measure.kind, exact_variance(observations))};
    case Kind::Least:
    case Kind::Greatest: break;
  }
  Extremes extremes;
  for (const Observation& observation : observations) extremes.add(observation.value);
  return {extreme(measure.kind, extremes, arena)};
}

Cell read_summaries(const Measure& measure, Summaries summaries, sketch::Confidence confidence,
                    Arena& arena, Answer& answer) {
  if (summaries.empty()) return read_exactly(measure, {}, arena);
  double count = 0;
  for (const FieldSummary* summary : summaries) count += static_cast<double>(summary->count());
  switch (measure.kind) {
    case Kind::Sum: return {merged(summaries, &FieldSummary::total).sum()};
    case Kind::Mean: return {merged(summaries, &FieldSummary::total).mean()};
    case Kind::Quantile: {
      const auto found = merged(summaries, &FieldSummary::quantiles).quantile(measure.parameter);
      return found ? cell_of(*found) : Cell{};
    }
    case Kind::Distinct: {
      const Estimate keys = merged(summaries, &FieldSummary::distinct).estimate(confidence);
      return cell_of({std::min(std::round(keys.value), count),
                      std::min(std::floor(keys.low), count),
                      std::min(std::ceil(keys.high), count)});
    }
    case Kind::Top:
      return {sketched_top(summaries, static_cast<std::size_t>(measure.parameter), arena, answer)};
    case Kind::Least:
    case Kind::Greatest:
      return {extreme(measure.kind, merged(summaries, &FieldSummary::extremes), arena)};
    case Kind::Variance:
    case Kind::Deviation:
      return {spread(measure.kind, merged(summaries, &FieldSummary::variance).variance())};
    default: invariant(measure.kind == Kind::Count); return {number(count)};
  }
}

Cell read_sample(const Measure& measure, Observations observations, const Unseen& unseen,
                 sketch::Confidence confidence, Arena& arena) {
  const double z = confidence.z();
  if (unseen.records == 0) return read_exactly(measure, observations, arena);
  if (measure.kind == Kind::Count || measure.kind == Kind::CountIf) {
    return cell_of(estimate_count(observations, unseen, z));
  }
  if (measure.kind == Kind::Distinct) {
    const std::vector<Observation> keys(frequencies(observations).size(), {{}, unseen.weight});
    return cell_of(estimate_count(keys, unseen, z));
  }
  if (unseen.reach.is_empty()) return {};  // No record at all has a number there.
  if (measure.kind == Kind::Sum) return cell_of(estimate_sum(observations, unseen, z));
  if (observations.empty()) return {{}, unseen.reach.values};
  return cell_of(measure.kind == Kind::Mean
                     ? estimate_mean(observations, unseen, z)
                     : estimate_quantile(observations, measure.parameter, unseen, z));
}

}  // namespace weir::store
