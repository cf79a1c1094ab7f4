#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/units.hpp"
#include "core/record/batch_builder.hpp"
#include "core/store/working_store.hpp"

namespace weir::test {

inline constexpr Position kSecond = 1000;
inline constexpr Position kMinute = 60 * kSecond;
inline constexpr Position kHour = 60 * kMinute;
/// On no round boundary.
inline constexpr Position kStart = 1'790'000'003'217;

/// Records in batches, which any number of stores can be fed.
class Records {
 public:
  explicit Records(std::size_t batch_rows = 1000) : batch_rows_(batch_rows) {}

  void add(Position time, const std::vector<std::pair<std::string_view, Value>>& fields);
  /// The clock follows the newest record. `after_each` is called after every batch.
  void feed(WorkingStore& store, const std::function<void()>& after_each = {});
  Instant now() const { return instant_at(now_); }

 private:
  void finish_batch();

  std::size_t batch_rows_;
  BatchBuilder builder_;
  std::vector<std::pair<Batch, Instant>> batches_;
  Position now_ = kBeginning;
};

/// A request to a web server. Users and pages are heavy-tailed, and sizes log-normal.
struct Hit {
  Position time;
  std::int64_t user;
  std::string page;
  std::int64_t status;
  std::int64_t bytes;
  double seconds;
};

std::vector<Hit> make_hits(std::size_t count, Position gap_ms, std::uint64_t seed = 1);
Records records_of(const std::vector<Hit>& hits);
/// Those in the span that the answer says it covers.
std::vector<Hit> covered_by(const Answer& answer, std::vector<Hit> hits);
double quantile_of(std::vector<double> numbers, double q);

/// A profile and samples for two days, and no recent records.
StoreSettings summaries_only(std::uint64_t seed = 1, std::string sample_by = {});

/// Every item of the SELECT is a call; the keys come from GROUP BY.
Offer offer(WorkingStore& store, const std::string& select, Instant now, double confidence = 0.95);
/// Throws if there is no answer.
Answer finish(const Offer& offer);

/// A number of the answer, with equal ends if it has no bounds.
Estimate cell(const Answer& answer, std::size_t column, std::size_t row = 0);
/// Each row as JSON values with spaces between, sorted.
std::vector<std::string> lines(const Batch& rows);
bool warns(const Answer& answer, std::string_view code);

}  // namespace weir::test
