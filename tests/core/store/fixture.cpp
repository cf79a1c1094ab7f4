#include "tests/core/store/fixture.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "core/base/random.hpp"
#include "core/record/convert.hpp"
#include "core/sql/parser.hpp"

namespace weir::test {

void Records::add(Position time, const std::vector<std::pair<std::string_view, Value>>& fields) {
  builder_.set(builder_.slot(kTimeField), Value::time(instant_at(time)));
  for (const auto& [name, value] : fields) {
    builder_.set(builder_.slot(name), builder_.arena().copy(value));
  }
  builder_.finish_row();
  now_ = std::max(now_, time);
  if (builder_.rows() == batch_rows_) finish_batch();
}

void Records::finish_batch() { batches_.emplace_back(builder_.take(), now()); }

void Records::feed(WorkingStore& store, const std::function<void()>& after_each) {
  if (builder_.rows() > 0) finish_batch();
  for (const auto& [batch, clock] : batches_) {
    sql::Frame frame(batch, {.now = clock});
    store.add(frame);
    if (after_each) after_each();
  }
}

std::vector<Hit> make_hits(std::size_t count, Position gap_ms, std::uint64_t seed) {
  Random random(seed);
  const auto heavy_tailed = [&](double most) {
    return std::llround(std::pow(most, random.unit()));
  };
  const auto log_normal = [&](double centre, double spread) {
    const double radius = std::sqrt(-2 * std::log(random.unit()));
    return std::exp(centre + spread * radius * std::cos(2 * std::numbers::pi * random.unit()));
  };
  std::vector<Hit> hits;
  for (Position time = kStart; hits.size() < count; time += gap_ms) {
    const std::uint64_t luck = random.below(1000);
    const std::int64_t failure = luck == 0 ? 500 : 404;
    hits.push_back({time, heavy_tailed(1e6), "/p/" + std::to_string(heavy_tailed(1e5)),
                    luck < 100 ? failure : 200, std::llround(log_normal(8, 1.5)),
                    log_normal(-3, 0.9)});
  }
  return hits;
}

Records records_of(const std::vector<Hit>& hits) {
  Records records;
  for (const Hit& hit : hits) {
    records.add(hit.time, {{"user", Value::integer(hit.user)},
                           {"page", Value::text(hit.page)},
                           {"status", Value::integer(hit.status)},
                           {"bytes", Value::integer(hit.bytes)},
                           {"seconds", Value::real(hit.seconds)}});
  }
  return records;
}

std::vector<Hit> covered_by(const Answer& answer, std::vector<Hit> hits) {
  std::erase_if(hits, [&](const Hit& hit) {
    return hit.time < epoch_ms(answer.covered.from) || hit.time > epoch_ms(answer.covered.to);
  });
  return hits;
}

double quantile_of(std::vector<double> numbers, double q) {
  const auto chosen =
      numbers.begin() + static_cast<std::ptrdiff_t>(q * static_cast<double>(numbers.size() - 1));
  std::ranges::nth_element(numbers, chosen);
  return *chosen;
}

StoreSettings summaries_only(std::uint64_t seed, std::string sample_by) {
  return {.profile = true,
          .history = Duration(48 * kHour),
          .sample_by = std::move(sample_by),
          .seed = seed};
}

Offer offer(WorkingStore& store, const std::string& select, Instant now, double confidence) {
  const auto parsed = std::get<sql::Select>(sql::parse(select).body);
  Question question{parsed.window, parsed.where, parsed.group_by, {}, confidence};
  for (const sql::Select::Item& item : parsed.items) {
    if (item.expr.is(sql::Expr::Kind::Call)) question.calls.push_back(item.expr);
  }
  return store.offer(question, now);
}

Answer finish(const Offer& offer) {
  if (!offer.finish) throw std::runtime_error("no answer: " + offer.reason);
  return offer.finish({}, [] {});
}

Estimate cell(const Answer& answer, std::size_t column, std::size_t row) {
  const Column& found = answer.rows.columns.at(column);
  const double value = found.at(row).is_number() ? found.at(row).as_double() : std::nan("");
  const Interval bounds = found.bounds_at(row).value_or(Interval{value, value});
  return {value, bounds.low, bounds.high};
}

std::vector<std::string> lines(const Batch& rows) {
  std::vector<std::string> all(rows.size);
  for (std::size_t row = 0; row < rows.size; ++row) {
    for (const Column& column : rows.columns) {
      if (!all[row].empty()) all[row] += ' ';
      append_json(all[row], column.at(row));
    }
  }
  std::ranges::sort(all);
  return all;
}

bool warns(const Answer& answer, std::string_view code) {
  return std::ranges::count(answer.warnings, code, &Warning::code) > 0;
}

}  // namespace weir::test
