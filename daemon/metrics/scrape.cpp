#include "daemon/metrics/scrape.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/engine/definition.hpp"
#include "core/engine/row_keys.hpp"
#include "daemon/log.hpp"
#include "daemon/metrics/counters.hpp"
#include "daemon/net/output_room.hpp"
#include "proto/prometheus/query_series.hpp"

namespace weir::daemon {

std::string scrape(const proto::Status& status, const Engine& engine, MemoryBudget& budget,
                   const config::Limits& limits, const std::function<void()>& checkpoint) {
  proto::Exposition out;
  add_counters(out, status);

  // The text is held twice over while it grows, and again while it is joined.
  constexpr std::size_t kCopies = 3;
  constexpr std::size_t kLeastBytes = 256 * kKiB;
  MemoryLease lease(budget, Share::Buffers);
  for (const DefinitionPtr& query : engine.standing()) {
    if (query->kind != sql::ObjectKind::Query || !row_keys_of(query->query).are_groups) continue;
    try {
      const Answer answer = engine.read(query, checkpoint);
      const std::size_t bytes =
          std::max(kLeastBytes, out.bytes() + output_room(budget, 0) / kCopies);
      add_answer(out, query->name, query->query, answer, {limits.series, bytes});
      lease.resize(kCopies * out.bytes());
    } catch (const Error& error) {
      checkpoint();
      if (error.code() == ErrorCode::UnknownName) continue;  // It has just been dropped.
      add_failure(out, query->name);
      log::warn_limited(fmt::format("/metrics lacks the query {}: {}", query->name, error.what()));
    }
  }
  return out.take();
}

}  // namespace weir::daemon
