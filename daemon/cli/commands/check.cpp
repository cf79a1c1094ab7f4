#include <set>

#include <fmt/core.h>

#include "config/addresses.hpp"
#include "config/memory_limit.hpp"
#include "core/engine/engine.hpp"
#include "core/record/batch_builder.hpp"
#include "daemon/access/certificates.hpp"
#include "daemon/access/exposure.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/system.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/table.hpp"
#include "daemon/kafka/client.hpp"
#include "daemon/sinks/sinks.hpp"
#include "daemon/workers/database.hpp"

namespace weir::cli {
namespace {

void check_streams(const std::set<std::string>& names, const config::Limits& limits) {
  if (names.size() <= limits.streams) return;
  throw Error(ErrorCode::Limit, fmt::format("the config names {} streams, and limits.streams is {}",
                                            names.size(), limits.streams));
}

std::string table_of(const std::vector<Need>& needs) {
  BatchBuilder rows;
  const auto set = [&](std::string_view column, std::string_view text) {
    rows.set(rows.slot(column), Value::text(rows.arena().copy(text)));
  };
  for (const Need& need : needs) {
    set("kind", need.kind);
    set("name", need.name);
    set("needs", format_size(need.least_bytes));
    set("may grow to", format_size(need.most_bytes));
    rows.finish_row();
  }
  return needs.empty() ? "" : Table().lines(rows.take()) + '\n';
}

}  // namespace

void CheckCommand::run() const {
  const config::Settings settings = as_usage([&] { return serve.settings(); });
  const std::vector<Need> needs = as_usage([&] {
    config::check_addresses(settings);
    const daemon::Certificates readable(settings);
    const daemon::Sinks::Plan usable(settings.sinks);
    if (settings.cluster) daemon::kafka::check(settings.cluster->kafka);
    for (const config::KafkaInput& input : settings.kafka_inputs) daemon::kafka::check(input.kafka);
    check_streams(daemon::streams_named_by(settings), settings.limits);
    return daemon::needs_of(settings);
  });
  for (const std::string& warning : daemon::exposure_warnings(settings)) {
    remark("warning: " + warning);
  }
  const auto limit_bytes = config::cgroup_memory_limit();
  if (const auto warning = config::memory_warning(settings.memory_bytes, limit_bytes)) {
    remark("warning: " + *warning);
  }

  std::size_t least_bytes = 0;
  for (const Need& need : needs) least_bytes += need.least_bytes;
  print(
      fmt::format("the config is valid\n\n{}memory: its statements need {}, and may have up to {} "
                  "of the budget of {}\nthe process stays under {}\n",
                  table_of(needs), format_size(least_bytes),
                  format_size(MemoryBudget(settings.memory_bytes).state_ceiling()),
                  format_size(settings.memory_bytes),
                  format_size(settings.memory_bytes + config::kOverheadBytes)));
}

}  // namespace weir::cli
