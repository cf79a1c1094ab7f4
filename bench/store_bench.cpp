// What the working store costs: to take in web traffic, and to answer from it afterwards.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <numbers>
#include <stdexcept>
#include <string>

#include <fmt/core.h>

#include "core/base/random.hpp"
#include "core/base/units.hpp"
#include "core/record/batch_builder.hpp"
#include "core/sql/parser.hpp"
#include "core/store/working_store.hpp"

namespace weir {
namespace {

constexpr std::size_t kBatchRows = 1000;
constexpr Position kStart = 1'790'000'000'000;

/// Ten fields a record, with heavy-tailed clients and paths, and log-normal sizes and latencies.
class Traffic {
 public:
  explicit Traffic(std::int64_t per_second) : per_second_(per_second) {}

  Instant now() const { return instant_at(kStart + records_ * 1000 / per_second_); }

  Batch next_batch() {
    for (std::size_t i = 0; i < kBatchRows; ++i) add_record();
    return builder_.take();
  }

 private:
  void add_record() {
    constexpr std::array kStatuses = {304, 304, 301, 404, 404, 500};
    ++records_;
    const std::int64_t client = heavy_tailed(5e6);
    const std::uint64_t address = mix(client);
    const std::uint64_t luck = random_.below(40);
    set("_time", Value::time(now()));
    set("_peer", Value::text("127.0.0.1"));
    set_text("_raw", std::string(240, 'x'));
    set_text("time", format_time(instant_at(kStart + records_ / 1000 * 1000)));
    set_text("ip",
             fmt::format("10.{}.{}.{}", address >> 56U, address >> 8U & 255U, address & 255U));
    set_text("user", fmt::format("u{}", client / 3));
    set_text("method", random_.below(5) == 0 ? "POST" : "GET");
    set_text("path", fmt::format("/api/items/{}", heavy_tailed(2e5)));
    set("status", Value::integer(luck < kStatuses.size() ? kStatuses[luck] : 200));
    set("bytes", Value::integer(std::llround(log_normal(8, 1.2))));
    set("latency_ms", Value::real(std::round(100 * log_normal(3, 0.9)) / 100));
    set_text("host", fmt::format("web-{:02}", random_.below(40)));
    set_text("agent", std::string(10 + 20 * (client % 5), 'M'));
    builder_.finish_row();
  }
  void set(std::string_view field, Value value) { builder_.set(builder_.slot(field), value); }
  void set_text(std::string_view field, const std::string& text) {
    set(field, Value::text(builder_.arena().copy(text)));
  }
  std::int64_t heavy_tailed(double most) { return std::llround(std::pow(most, random_.unit())); }
  double log_normal(double centre, double spread) {
    const double radius = std::sqrt(-2 * std::log(random_.unit()));
    return std::exp(centre + spread * radius * std::cos(2 * std::numbers::pi * random_.unit()));
  }

  std::int64_t per_second_;
  std::int64_t records_ = 0;
  Random random_{1};
  BatchBuilder builder_;
};

template <typename Work>
double cpu_ms(Work work) {
  const std::clock_t start = std::clock();
  work();
  return 1000.0 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

template <typename Work>
double median_cpu_ms(Work work) {
  std::array<double, 11> times{};
  for (double& time : times) time = cpu_ms(work);
  std::ranges::sort(times);
  return times[times.size() / 2];
}

void time_answers(WorkingStore& store, Instant now) {
  for (const char* text : {
           "SELECT count(DISTINCT ip) FROM s LAST 6 HOURS",
           "SELECT top_k(path, 10) FROM s",
           "SELECT quantile(latency_ms, 0.99) FROM s",
           "SELECT count(*) FROM s GROUP BY host",
           "SELECT sum(bytes) FROM s WHERE status = 404",
           "SELECT quantile(latency_ms, 0.99) FROM s GROUP BY host",
       }) {
    const auto select = std::get<sql::Select>(sql::parse(text).body);
    const Question question{select.window, select.where, select.group_by, {select.items[0].expr}};
    const double ms = median_cpu_ms([&] { store.offer(question, now).finish({}, [] {}); });
    fmt::print("{:8.2f} ms  {}\n", ms, text);
  }
  const double ms = median_cpu_ms([&] {
    store.recent().scan({.fields = {"host", "status", "bytes"}}, {}, {},
                        [](const Batch&, std::int64_t) { return true; });
  });
  fmt::print("{:8.2f} ms  reading three fields of every recent record\n", ms);
}

void run(std::size_t millions, std::int64_t per_second) {
  Traffic traffic(per_second);
  WorkingStore store(
      {.recent_bytes = 64 * kMiB, .profile = true, .history = std::chrono::hours(48)});
  double ms = 0;
  std::size_t peak_bytes = 0;
  for (std::size_t records = 0; records < millions * 1'000'000; records += kBatchRows) {
    const Batch batch = traffic.next_batch();
    sql::Frame frame(batch, {.now = traffic.now()});
    ms += cpu_ms([&] { store.add(frame); });
    peak_bytes = std::max(peak_bytes, store.memory());
  }
  fmt::print("{} million records, {} a second: {:.0f} ns each, at most {}\n", millions, per_second,
             ms / static_cast<double>(millions), format_size(peak_bytes));
  time_answers(store, traffic.now());
}

}  // namespace
}  // namespace weir

int main(int count, char** words) try {
  const long millions = count > 1 ? std::stol(words[1]) : 2;
  const long per_second = count > 2 ? std::stol(words[2]) : 1000;
  if (millions < 1 || per_second < 1) throw std::out_of_range("not positive");
  weir::run(millions, per_second);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\nusage: store_bench [MILLIONS [RECORDS_PER_SECOND]]\n", error.what());
  return 2;
}
