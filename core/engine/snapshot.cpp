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

void Snapshot::scan(const Projection& fields, const Look* look, const Environment& environment,
                    const std::function<bool(sql::Frame&)>& visit) const {
  Span times;
  Span rows;
  const Axis axis = look == nullptr ? Axis::None : axis_of(look->window);
  if (axis != Axis::None && axis != Axis::GroupRows && !decays(look->window)) {
    (axis == Axis::Time ? times : rows) = {look->reach, look->span.to};
  }
  records.scan(fields, times, rows, [&](const Batch& batch, std::int64_t number) {
    environment.checkpoint();
    sql::Frame frame(batch, {environment.seed, timeline.present().now, {}, number});
    return visit(frame);
  });
}

void Snapshot::replay(const Projection& fields, Position first_row, const Environment& environment,
                      const std::function<void(sql::Frame&)>& visit) const {
  const Instant now = timeline.present().now;
  Instant clock = Instant::min();
  records.scan(fields, {}, {first_row, kEnd}, [&](const Batch& batch, std::int64_t number) {
    environment.checkpoint();
    std::vector<Instant> clocks;
    clocks.reserve(batch.size);
    for (const Value time : batch.find(kTimeField)->values) {
      if (time.as_time() <= now) clock = std::max(clock, time.as_time());
      clocks.push_back(clock == Instant::min() ? now : clock);
    }
    sql::Frame frame(batch, {environment.seed, now, clocks, number});

    const auto seen = std::clamp<Position>(first_row - number, 0, std::ssize(clocks));
    std::vector<std::uint32_t> unseen(batch.size - seen);
    std::iota(unseen.begin(), unseen.end(), seen);
    visit(seen == 0 ? frame : frame.pick(unseen));
    return true;
  });
}

}  // namespace weir
