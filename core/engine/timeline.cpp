#include "core/engine/timeline.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/operators/saving.hpp"

namespace weir {
namespace {

/// Past this many, the oldest two are told as one, which can only overstate what an answer lacks.
constexpr std::size_t kMaxLosses = 256;

}  // namespace

bool Origin::covers(const Look& look) const {
  switch (axis_of(look.window)) {
    case Axis::Time: return complete_from <= look.reach;
    case Axis::Rows: return first_row <= std::max<Position>(look.reach, 0);
    default: return first_row == 0;
  }
}

Origin Timeline::origin_here() const {
  return present_.rows == 0 ? Origin{} : Origin{present_.rows, clock_end_};
}

void Timeline::restart(Instant now) {
  ++restarts_;
  present_.now = now;
  clock_end_ = epoch_ms(now);
  for (Loss& loss : losses_) loss.times = {epoch_ms(now), epoch_ms(now) + 1};
}

void Timeline::note_records(std::span<const Value> times) {
  present_.rows += static_cast<Position>(times.size());
  for (const Value time : times) {
    times_.from = std::min(times_.from, epoch_ms(time.as_time()));
    clock_end_ = std::max(clock_end_, epoch_ms(time.as_time()) + 1);
  }
  times_.to = std::max(times_.to, clock_end_);
  // A loss that comes during an open outage joins it, so only the last can be open.
  if (!times.empty() && !losses_.empty() && losses_.back().times.to == kEnd) {
    losses_.back().times.to = epoch_ms(present_.now) + 1;
  }
}

void Timeline::note_loss(std::uint64_t records, Duration within) {
  add({{epoch_ms(present_.now - within), epoch_ms(present_.now) + 1},
       present_.rows,
       records,
       false});
}

void Timeline::note_outage(Duration within, bool is_open) {
  const Position end = is_open ? kEnd : epoch_ms(present_.now) + 1;
  add({{epoch_ms(present_.now - within), end}, present_.rows, 0, true});
}

void Timeline::merge(const Timeline& other) {
  present_ = {std::max(present_.now, other.present_.now), present_.rows + other.present_.rows};
  times_ = {std::min(times_.from, other.times_.from), std::max(times_.to, other.times_.to)};
  std::vector<Loss> all = std::exchange(losses_, {});
  all.insert(all.end(), other.losses_.begin(), other.losses_.end());
  std::ranges::sort(all, {}, [](const Loss& loss) { return loss.times.from; });
  for (const Loss& loss : all) add(loss);
}

void Timeline::add(const Loss& loss) {
  const auto join = [](Loss& into, const Loss& later) {
    into = {{std::min(into.times.from, later.times.from), std::max(into.times.to, later.times.to)},
            later.rows,
            into.records + later.records,
            into.is_outage || later.is_outage};
  };
  if (!losses_.empty() && loss.times.from <= losses_.back().times.to) {
    join(losses_.back(), loss);
  } else {
    losses_.push_back(loss);
  }
  if (losses_.size() <= kMaxLosses) return;
  join(losses_[0], losses_[1]);
  losses_.erase(losses_.begin() + 1);
}

void Timeline::cover(Answer& answer, const Look& look, const Origin& origin,
                     std::string_view source) const {
  const Position now = epoch_ms(present_.now);
  Span times = look.window.is(sql::Window::Kind::Time)
                   ? look.span
                   : Span{std::min(times_.from, now), std::max(times_.to, now + 1)};
  Coverage& covered = answer.covered;
  if (!covered.complete && !covered.rows) times.from = std::max(times.from, epoch_ms(covered.from));
  if (look.window.is(sql::Window::Kind::Rows) && !covered.rows) {
    covered.rows = look.window.per_group
                       ? look.window.rows
                       : present_.rows - std::max(look.span.from, origin.first_row);
  }

  if (!origin.covers(look)) {
    covered.complete = false;
    times.from = std::max(times.from, origin.complete_from);
    answer.warn("incomplete",
                fmt::format("{} began after some of the records asked about: it has all those from "
                            "{} on",
                            source, format_time(instant_at(origin.complete_from))));
  }
  covered.from = instant_at(std::min(times.from, times.to - 1));
  covered.to = instant_at(times.to - 1);
  warn_of_losses(answer, look);
}

void Timeline::warn_of_losses(Answer& answer, const Look& look) const {
  const Axis axis = axis_of(look.window);
  std::uint64_t records = 0;
  for (const Loss& loss : losses_) {
    const bool outside = axis == Axis::Time
                             ? loss.times.to <= look.reach || loss.times.from >= look.span.to
                             : axis == Axis::Rows && loss.rows <= look.reach;
    if (outside) continue;
    records += loss.records;
    if (!loss.is_outage) continue;
    answer.covered.complete = false;
    answer.warn("dropped", "weir stopped without saving in this span, so records may be missing");
  }
  if (records == 0) return;
  answer.covered.complete = false;
  answer.warn("dropped", fmt::format("about {} record{} dropped in this span", records,
                                     records == 1 ? " was" : "s were"));
}

void Timeline::save(ByteWriter& out) const {
  out.put(epoch_ms(present_.now));
  out.put(present_.rows);
  put_span(out, times_);
  out.put(clock_end_);
  out.put(restarts_);
  out.put_size(losses_.size());
  for (const Loss& loss : losses_) {
    put_span(out, loss.times);
    out.put(loss.rows);
    out.put_size(loss.records);
    out.put_flag(loss.is_outage);
  }
}

void Timeline::load(ByteReader& in) {
  present_ = {instant_at(get_position(in)), get_position(in)};
  times_ = get_span(in);
  clock_end_ = get_position(in);
  restarts_ = in.get<std::uint32_t>();
  losses_.resize(in.get_count());
  ByteReader::require(present_.rows >= 0 && losses_.size() <= kMaxLosses);
  for (Loss& loss : losses_) loss = {get_span(in), get_position(in), in.get_size(), in.get_flag()};
}

}  // namespace weir
