#include <array>
#include <chrono>
#include <thread>

#include <fmt/core.h>

#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/sender.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/quoting.hpp"
#include "daemon/cli/traffic.hpp"

namespace weir::cli {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kBurstRecords = 1000;
constexpr Duration kTick = 50ms;
/// Where a printed log of a given length starts, so that a seed always gives the same bytes.
constexpr Instant kPrintedStart = std::chrono::sys_days(2025y / 1 / 1);

struct DemoQuery {
  std::string_view name;
  std::string_view items;
  std::string_view clauses;
};

constexpr std::array<DemoQuery, 4> kQueries = {{
    {"demo_traffic", "count(*) AS requests, count(DISTINCT ip) AS visitors, sum(bytes) AS bytes",
     "LAST 1 HOUR"},
    {"demo_statuses", "status, count(*) AS requests",
     "LAST 5 MINUTES GROUP BY status ORDER BY requests DESC"},
    {"demo_pages", "top_k(path, 5) AS pages", "LAST 5 MINUTES"},
    {"demo_errors", "ip, method, path, status", "WHERE status >= 500"},
}};

/// One request in fifty fails, so by chance this holds of some host every few seconds.
constexpr DemoQuery kAlert = {
    "demo_failing", "host, count_if(status >= 500) AS errors, count(*) AS requests",
    "LAST 10 SECONDS GROUP BY host HAVING errors >= 3 AND errors > 0.04 * requests FOR 1 SECOND"};

void create_unless_there(Connection& connection, std::string_view kind, const DemoQuery& query,
                         std::string_view stream) {
  try {
    connection.ask(
        proto::query_request(fmt::format("CREATE {} {} AS SELECT {} FROM {} {}", kind, query.name,
                                         query.items, in_quotes(stream, '"'), query.clauses)));
  } catch (const Error& error) {
    if (error.code() != ErrorCode::Exists) throw;
  }
}

/// Gives each line to `take` when it is due, and calls `flush` after each burst.
template <typename Take, typename Flush>
void generate(const DemoCommand& demo, Take take, Flush flush) {
  Traffic traffic(demo.seed, demo.format);
  const auto offset = [&](std::uint64_t record) {
    return Duration(record * 1000 / demo.records_per_second);
  };
  const auto began = std::chrono::steady_clock::now();
  Instant start = wall_time();
  if (demo.count) start = demo.prints ? kPrintedStart : start - offset(*demo.count);

  for (std::uint64_t made = 0; made != demo.count;) {
    const auto is_due = [&] {
      return demo.count ? made < *demo.count
                        : began + offset(made) <= std::chrono::steady_clock::now();
    };
    for (const std::uint64_t end = made + kBurstRecords; made < end && is_due(); ++made) {
      take(traffic.next(start + offset(made)));
    }
    const bool is_ahead = !demo.count && !is_due();
    flush();
    if (is_ahead) std::this_thread::sleep_for(kTick);
  }
}

}  // namespace

void DemoCommand::run() const {
  if (format != proto::Format::Json && format != proto::Format::Combined) {
    throw Failure(Exit::BadUsage, "the demo's formats are json and combined");
  }
  if (!count) succeed_when_stopped();
  if (prints) {
    std::string lines;
    generate(
        *this, [&](std::string_view line) { lines.append(line) += '\n'; },
        [&] { print(std::exchange(lines, {})); });
    return;
  }

  Connection connection(client.address);
  for (const DemoQuery& query : kQueries) create_unless_there(connection, "QUERY", query, stream);
  create_unless_there(connection, "ALERT", kAlert, stream);
  remark(fmt::format(
      "sending {} to {}; try",
      count ? counted(*count, "record") : counted(records_per_second, "record") + " a second",
      printable(stream)));
  for (const DemoQuery& query : kQueries) {
    remark(fmt::format("  weir query 'SELECT * FROM {} LIMIT 10'", query.name));
  }
  remark(fmt::format("  weir tail {}", kAlert.name));
  Sender sender(connection, stream, format);
  generate(*this, [&](std::string_view line) { sender.add(line); }, [&] { sender.flush(); });
}

}  // namespace weir::cli
