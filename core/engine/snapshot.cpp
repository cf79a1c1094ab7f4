#include "core/engine/snapshot.hpp"

#include <algorithm>
#include <numeric>

#include "core/engine/stream.hpp"
#include "core/store/working_store.hpp"

namespace weir {

Snapshot::Snapshot(Stream& stream)
    : timeline(stream.timeline()),
      records(stream.store().recent()),
      origin(records.chunks.empty() ? timeline.origin_here()
                                    : Origin{records.first_row, records.complete_from}) {}

void Snapshot::replay(const Projection& fields, Position first_row, const Look* look,
                      const Environment& environment,
                      const std::function<bool(sql::Frame&)>& visit) const {
  Span times;
  Span rows{first_row, kEnd};
  const Axis axis = look == nullptr ? Axis::None : axis_of(look->window);
  if (axis != Axis::None && axis != Axis::GroupRows && !decays(look->window)) {
    (axis == Axis::Time ? times : rows) = {look->reach, look->span.to};
  }
  records.scan(fields, times, rows, [&](const Batch& batch, std::int64_t number) {
    environment.checkpoint();
    const sql::Context context{environment.seed, timeline.present().now, {}, number};
    sql::Frame frame(batch, context);
    if (number >= first_row) return visit(frame);

    std::vector<std::uint32_t> unseen(
        std::max<Position>(Present::after(frame).rows - first_row, 0));
    std::iota(unseen.begin(), unseen.end(), first_row - number);
    return visit(frame.pick(unseen));
  });
}

}  // namespace weir
