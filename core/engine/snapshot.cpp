#include "core/engine/snapshot.hpp"

#include <algorithm>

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

void Snapshot::replay(const Projection& fields, Position first_row, Position first_time,
                      const Environment& environment,
                      const std::function<void(sql::Frame&)>& visit) const {
  const Instant now = timeline.present().now;
  Instant clock = Instant::min();
  records.scan(fields, {}, {first_row, kEnd}, [&](const Batch& batch, std::int64_t number) {
    environment.checkpoint();
    const std::vector<Value>& times = batch.find(kTimeField)->values;
    std::vector<Instant> clocks;
    std::vector<std::uint32_t> wanted;
    for (std::uint32_t row = 0; row < batch.size; ++row) {
      const Instant time = times[row].as_time();
      if (time <= now) clock = std::max(clock, time);
      clocks.push_back(clock == Instant::min() ? now : clock);
      if (number + row >= first_row && epoch_ms(time) >= first_time) wanted.push_back(row);
    }
    sql::Frame frame(batch, {environment.seed, now, clocks, number});
    visit(wanted.size() == batch.size ? frame : frame.pick(wanted));
    return true;
  });
}

}  // namespace weir
