#include <optional>
#include <string>
#include <variant>

#include "core/base/error.hpp"
#include "core/sql/parser.hpp"
#include "core/sql/printer.hpp"
#include "proto/control/reply.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/fuzz/targets/pieces.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::fuzz {
namespace {

constexpr std::string_view kRecords = R"(
{"k":"a","v":1,"n":9223372036854775807,"ip":"10.0.0.1","tags":["x","y"],"t":"2026-01-01T00:00:00Z"}
{"k":"é","v":"3","n":-9223372036854775808,"ip":"::1","tags":[],"message":"one two"}
{"k":200,"v":1e308,"n":0,"tags":[1,[2]],"t":1767225600}
{"k":true,"v":-0.5}
)";

/// False if the statement was refused.
bool attempt(testing::LocalWeir& weir, const std::string& statement) {
  return accepts([&] { proto::answer_reply({}, weir.run(statement)); });
}

/// A select prints as text that parses back to the same, and runs both at once and standing.
void fuzz_sql(std::string_view input) {
  std::optional<sql::Statement> statement;
  if (!accepts([&] { statement = sql::parse(input); })) return;

  testing::LocalWeir weir({.seed = 1, .memory_bytes = 32 * kMiB});
  weir.add_stream("s", {.profile = false});
  weir.send("s", kRecords);
  weir.sinks = {{"out", SinkTakes::Anything}};
  weir.reconcile({});
  attempt(weir, std::string(input));
  accepts([&] { weir.judge(); });

  const auto* select = std::get_if<sql::Select>(&statement->body);
  if (select == nullptr) return;
  const std::string text = sql::to_sql(*select);
  invariant(sql::to_sql(std::get<sql::Select>(sql::parse(text, {}, 1024).body)) == text);
  attempt(weir, "CREATE ALERT alarm AS " + text);
  if (!attempt(weir, "CREATE QUERY standing AS " + text)) return;
  weir.wait(std::chrono::seconds(90));
  weir.send("s", kRecords);
  attempt(weir, "SELECT * FROM standing");
  accepts([&] { weir.judge(); });
  attempt(weir, "SELECT * FROM alarm");
}

const Registration sql_target("sql", fuzz_sql);

}  // namespace
}  // namespace weir::fuzz
