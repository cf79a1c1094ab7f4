#include "core/engine/statements/backfill.hpp"

#include "core/engine/stream.hpp"
#include "core/operators/saving.hpp"

namespace weir {

void Backfill::catch_up(const Snapshot& snapshot, const Environment& environment) {
  const Timeline& timeline = snapshot.timeline;
  const bool continues = reached_ && restarts_ == timeline.restarts() &&
                         snapshot.origin.first_row <= reached_->rows &&
                         reached_->rows <= timeline.present().rows;
  if (!wants_records_) {
    follower_->start(timeline.origin_here());
  } else if (!continues) {
    follower_->start(snapshot.origin);
    // Its answers will say that they begin where `recent` is whole, so stragglers from before then
    // must stay out.
    const Axis axis = axis_of(follower_->query().select.window);
    const bool by_time = axis == Axis::None || axis == Axis::Time;
    complete_from_ = by_time ? snapshot.origin.complete_from : kBeginning;
  }
  if (wants_records_) {
    snapshot.replay(follower_->fields(), continues ? reached_->rows : 0, complete_from_,
                    environment, [&](sql::Frame& records) { follower_->add(records, {}); });
  }
  reached_ = timeline.present();
  restarts_ = timeline.restarts();
}

void Backfill::catch_up(Stream& stream, std::uint64_t seed) {
  const Timeline& timeline = stream.timeline();
  const bool is_level =
      reached_ && reached_->rows == timeline.present().rows && restarts_ == timeline.restarts();
  if (!is_level) catch_up(Snapshot(stream), {.seed = seed});
}

void Backfill::save(ByteWriter& out) const {
  out.put(epoch_ms(reached_->now));
  out.put(reached_->rows);
  out.put_size(restarts_);
  out.put(complete_from_);
  follower_->save(out);
}

void Backfill::load(ByteReader& in) {
  reached_ = Present{instant_at(get_position(in)), get_position(in)};
  restarts_ = in.get_size();
  complete_from_ = get_position(in);
  follower_->load(in, *reached_);
}

}  // namespace weir
