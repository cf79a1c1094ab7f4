#include "proto/prometheus/query_series.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "core/engine/row_keys.hpp"
#include "core/record/convert.hpp"
#include "proto/formats/json.hpp"
#include "proto/prometheus/labels.hpp"

namespace weir::proto {
namespace {

constexpr Metric kValue{"weir_query_value", "A number in a standing query's answer."};
constexpr Metric kLow{"weir_query_low", "The lower bound of weir_query_value; equal if exact."};
constexpr Metric kHigh{"weir_query_high", "The upper bound of weir_query_value; equal if exact."};
constexpr Metric kUp{"weir_query_up", "Whether the query could be read for this scrape."};
constexpr Metric kComplete{"weir_query_complete", "Whether the answer lacks no records."};
constexpr Metric kOmitted{"weir_query_omitted_series",
                          "Series left out of this scrape by a limit."};
constexpr Metric kWarning{"weir_query_warning", "Present while the answer has that warning."};
constexpr Metric kConfidence{"weir_query_confidence", "How often the bounds hold the truth."};
constexpr Metric kSpan{"weir_query_covered_seconds", "The span of time that the answer is of."};
constexpr Metric kFraction{"weir_query_fraction", "The share that the query's SAMPLE keeps."};
constexpr std::size_t kSeriesPerValue = 3;

/// A time is in seconds since 1970, and a truth is 0 or 1.
std::optional<double> sample_of(Value value) {
  if (value.is(Type::Time)) return static_cast<double>(epoch_ms(value.as_time())) / 1000;
  const Value number = to_number(value);
  return number.is_null() ? std::nullopt : std::optional(number.as_double());
}

class SeriesWriter {
 public:
  SeriesWriter(Exposition& out, Labels query, const RowKeys& keys, const Batch& rows,
               const SeriesLimits& limits)
      : out_(&out), query_(std::move(query)), limits_(limits) {
    // Prometheus gives the last two a meaning of its own.
    LabelNames names{"query", "column", "item", "row", "le", "quantile"};
    for (const Column& column : rows.columns) {
      if (column.hidden || column.name == keys.step_column) continue;
      if (std::ranges::count(keys.columns, column.name) > 0) {
        keys_.emplace_back(names.claim(column.name), &column);
      } else {
        values_.push_back(&column);
      }
    }
  }

  /// What decides which rows are kept, if nothing else does.
  double weight_of(std::size_t row) const {
    const auto first = values_.empty() ? std::nullopt : sample_of(values_.front()->at(row));
    return first && !std::isnan(*first) ? *first : -kInfinity;
  }

  void add_row(std::size_t row) {
    const Labels group = has_room() ? labels_of(row) : Labels();
    // The keys are all that it has to say.
    if (values_.empty()) add(group, Value::integer(1), {});
    for (const Column* column : values_) {
      const Labels labels = has_room() ? group.with("column", column->name) : Labels();
      const Value value = column->at(row);
      if (value.is(Type::List)) {
        add_ranking(labels, value);
      } else {
        add(labels, value, column->bounds_at(row));
      }
    }
  }

  std::size_t omitted() const { return omitted_; }

 private:
  bool has_room() const {
    return written_ + kSeriesPerValue <= limits_.series && out_->bytes() < limits_.bytes;
  }

  /// Prometheus takes only one of two series that are alike, so the later ones are numbered.
  Labels unique(const Labels& labels) {
    const std::size_t copy = ++copies_[labels.text()];
    return copy == 1 ? labels : labels.with("row", std::to_string(copy));
  }

  Labels labels_of(std::size_t row) const {
    Labels labels = query_;
    for (const auto& [name, column] : keys_)
      labels = labels.with(name, label_value(column->at(row)));
    return labels;
  }

  /// The entries of `top_k` and the like.
  void add_ranking(const Labels& labels, Value list) {
    for (const Value entry : list.items()) {
      if (!entry.is(Type::Object)) continue;
      const auto low = sample_of(member(entry, "low"));
      const auto high = sample_of(member(entry, "high"));
      add(labels.with("item", label_value(member(entry, "value"))), member(entry, "count"),
          low ? Interval{*low, high.value_or(kInfinity)} : Bounds());
    }
  }

  void add(const Labels& labels, Value value, Bounds bounds) {
    const std::optional<double> sample = sample_of(value);
    if (!sample) return;
    if (!has_room()) {
      omitted_ += kSeriesPerValue;
      return;
    }
    written_ += kSeriesPerValue;
    const Labels series = unique(labels);
    // The bounds of a time are not in seconds.
    if (bounds && value.is(Type::Time)) bounds = Interval{};
    const Interval range = bounds.value_or(Interval{*sample, *sample});
    out_->add(kValue, series, *sample);
    out_->add(kLow, series, range.low);
    out_->add(kHigh, series, range.high);
  }

  Exposition* out_;
  Labels query_;
  SeriesLimits limits_;
  std::vector<std::pair<std::string, const Column*>> keys_;
  std::vector<const Column*> values_;
  std::map<std::string, std::size_t> copies_;
  std::size_t written_ = 0;
  std::size_t omitted_ = 0;
};

/// Prometheus keeps the history, so of a row for each step it needs only the last that has ended.
std::vector<std::size_t> rows_to_show(const RowKeys& keys, const Answer& answer) {
  std::vector<std::size_t> rows(answer.rows.size);
  std::iota(rows.begin(), rows.end(), 0);
  const Column* starts = answer.rows.find(keys.step_column);
  if (keys.step_column.empty() || starts == nullptr) return rows;

  const std::int64_t step = keys.step.count();
  const Instant last = instant_at(floor_to(epoch_ms(answer.covered.to) + 1, step) - step);
  std::erase_if(rows, [&](std::size_t row) { return to_time(starts->at(row)) != last; });
  return rows;
}

void add_quality(Exposition& out, const Labels& query, const Answer& answer) {
  const Coverage& covered = answer.covered;
  out.add(kUp, query, 1);
  out.add(kComplete, query, covered.complete ? 1 : 0);
  out.add(kConfidence, query, answer.confidence);
  out.add(kSpan, query, std::chrono::duration<double>(covered.to - covered.from).count());
  if (answer.fraction) out.add(kFraction, query, *answer.fraction);
  std::set<std::string_view> codes;
  for (const Warning& warning : answer.warnings) {
    if (codes.insert(warning.code).second) out.add(kWarning, query.with("code", warning.code), 1);
  }
}

}  // namespace

void add_answer(Exposition& out, std::string_view name, const Query& query, const Answer& answer,
                const SeriesLimits& limits) {
  const Labels labels = Labels().with("query", name);
  add_quality(out, labels, answer);

  const RowKeys keys = row_keys_of(query);
  SeriesWriter writer(out, labels, keys, answer.rows, limits);
  std::vector<std::size_t> rows = rows_to_show(keys, answer);
  if (query.select.order_by.empty()) {
    std::ranges::sort(rows, {},
                      [&](std::size_t row) { return std::pair(-writer.weight_of(row), row); });
  }
  for (const std::size_t row : rows) writer.add_row(row);
  out.add(kOmitted, labels, static_cast<double>(writer.omitted()));
}

void add_failure(Exposition& out, std::string_view name) {
  out.add(kUp, Labels().with("query", name), 0);
}

}  // namespace weir::proto
