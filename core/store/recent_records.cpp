#include "core/store/recent_records.hpp"

#include "core/store/chunk.hpp"

namespace weir {

void RecentRecords::scan(const Projection& fields, Span times, Span rows,
                         const std::function<bool(const Batch&, std::int64_t)>& visit) const {
  for (const auto& chunk : chunks) {
    if (!store::overlap(chunk->times(), times) || !store::overlap(chunk->rows(), rows)) continue;
    if (!visit(chunk->read(fields), chunk->rows().from)) return;
  }
}

}  // namespace weir
