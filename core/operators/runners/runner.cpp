#include "core/operators/runners/runner.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"

namespace weir {

void Runner::save(ByteWriter& out) const {
  lookups_.save(out);
  save_state(out);
}

void Runner::load(ByteReader& in, const Present& present) {
  lookups_.load(in);
  load_state(in, present);
}

std::unique_ptr<Runner> make_runner(const Query& query, const Runner::Options& options,
                                    const Environment& environment) {
  if (query.select.sample) return make_keeping_runner(query, options, environment);
  if (query.aggregates) return make_aggregate_runner(query, options, environment);
  // A row is final as it passes, unless the query never ends or its window may yet move on.
  const bool window_moves = !options.once && !query.select.window.is(sql::Window::Kind::All);
  return options.standing || window_moves ? make_keeping_runner(query, options, environment)
                                          : make_listing_runner(query, options, environment);
}

std::size_t grant_memory(const Query& query, const Runner::Options& options,
                         const Environment& environment, Appetite appetite) {
  const std::size_t needed_bytes = appetite.least_bytes;
  const std::size_t available = environment.memory_bytes;
  const auto refuse = [](const std::string& reason, std::string hint) {
    throw Error(ErrorCode::Limit, reason, {}, std::move(hint));
  };
  if (needed_bytes > available) {
    refuse(fmt::format("the query needs up to {}, and {} are free", format_size(needed_bytes),
                       format_size(available)),
           "ask for less, as with a larger error or a smaller k, or give weir more memory");
  }
  // What is free just now does not limit a standing query for good: it is confined as it runs.
  const MemoryBudget* budget = options.standing ? environment.budget : nullptr;
  const std::size_t ceiling = budget ? std::max(budget->state_ceiling(), needed_bytes) : available;
  if (!query.memory_bytes) {
    const std::size_t ample =
        std::max(kDefaultQueryBytes, std::min(appetite.most_bytes, ceiling / 5 * 4));
    return options.standing ? std::clamp(ample, needed_bytes, ceiling) : ceiling;
  }
  // A query with groups can shed some, and most never fill their sketches.
  if (needed_bytes > *query.memory_bytes && query.select.group_by.empty() &&
      !environment.is_restoring) {
    refuse(fmt::format("the query needs up to {}, which is more than its memory of {}",
                       format_size(needed_bytes), format_size(*query.memory_bytes)),
           "raise its memory, or ask for less");
  }
  return std::min(*query.memory_bytes, ceiling);
}

}  // namespace weir
