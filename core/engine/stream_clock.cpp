#include "core/engine/stream_clock.hpp"

#include <algorithm>
#include <utility>

#include "core/base/stamp_reader.hpp"
#include "core/operators/saving.hpp"
#include "core/record/convert.hpp"

namespace weir {
namespace {

constexpr Duration kMostAhead = std::chrono::minutes(5);
/// Setting the clock back empties the windows, which a first event this recent is not worth.
constexpr Duration kLeastSetBack = std::chrono::minutes(1);

bool same_text(Value a, Value b) {
  return a.is(Type::Text) && b.is(Type::Text) && a.as_text() == b.as_text();
}

std::optional<Instant> event_time(Value value, const StampContext& context) {
  if (value.is(Type::Time)) return value.as_time();
  if (value.is(Type::Text)) return parse_time(value.as_text(), context);
  const bool may_be_date = value.is(Type::Integer) && may_be_packed_stamp(value.as_integer());
  return may_be_date ? parse_time(to_text(value), context) : to_time(value);
}

}  // namespace

void StreamClock::advance(Instant wall) {
  if (wall <= wall_) return;
  now_ += wall - wall_;
  wall_ = wall;
}

void StreamClock::set_time_field(std::string field) {
  if (field == time_field_) return;
  time_field_ = std::move(field);
  started_ = started_ && follows_;
  // If events had run it ahead, it now waits for the wall clock.
  if (is_wall_clock()) now_ = wall_ = std::max(now_, wall_);
}

void StreamClock::save(ByteWriter& out) const {
  for (const Instant time : {now_, wall_}) out.put(epoch_ms(time));
  for (const bool flag : {started_, stamped_any_, follows_}) out.put_flag(flag);
}

void StreamClock::load(ByteReader& in) {
  for (Instant* time : {&now_, &wall_}) *time = instant_at(get_position(in));
  for (bool* flag : {&started_, &stamped_any_, &follows_}) *flag = in.get_flag();
}

StreamClock::Stamps StreamClock::stamp(Batch& records) {
  Stamps stamps;
  Column stamped{.name = std::string(kTimeField), .hidden = true};
  const auto& upstream = records.upstream;
  if (time_field_.empty() && !upstream) {
    stamped.values.assign(records.size, Value::time(now_));
  } else {
    const auto times = event_times(records, upstream ? kTimeField : time_field_);
    const auto first = std::ranges::find_if(times, [](auto time) { return time.has_value(); });
    if (upstream) {
      follows_ = true;
      if (upstream->started)
        stamps.set_back_to = start_at(first == times.end() ? upstream->clock : **first);
    } else if (first != times.end()) {
      stamps.set_back_to = start_at(**first);
    }
    stamps.clocks.reserve(records.size);
    stamped.values.reserve(records.size);
    for (const std::optional<Instant>& time : times) {
      stamps.bad += time ? 0 : 1;
      now_ = std::max(now_, time.value_or(now_));
      stamps.clocks.push_back(now_);
      stamped.values.push_back(Value::time(time.value_or(now_)));
    }
    if (upstream) now_ = std::max(now_, upstream->clock);
  }
  stamped_any_ = stamped_any_ || records.size > 0;
  std::erase_if(records.columns, [](const Column& column) { return column.name == kTimeField; });
  records.columns.push_back(std::move(stamped));
  return stamps;
}

std::vector<std::optional<Instant>> StreamClock::event_times(const Batch& records,
                                                             std::string_view field) const {
  std::vector<std::optional<Instant>> times(records.size);
  const Column* column = records.find(field);
  if (column == nullptr) return times;
  StampContext context = records.stamps;
  if (!context.received) context.received = wall_;
  if (started_) context.previous = now_;
  std::optional<Instant> time;
  for (std::size_t i = 0; i < column->values.size(); ++i) {
    // Neighbouring lines often have the same stamp, and comparing is cheaper than parsing.
    if (i == 0 || !same_text(column->values[i], column->values[i - 1])) {
      time = event_time(column->values[i], context);
      if (time > wall_ + kMostAhead && field != kTimeField) time.reset();
      if (time) context.previous = time;
    }
    times[column->row_of(i)] = time;
  }
  return times;
}

std::optional<Instant> StreamClock::start_at(Instant first) {
  if (std::exchange(started_, true) || first >= now_) return std::nullopt;
  if (stamped_any_ && now_ - first < kLeastSetBack) return std::nullopt;
  now_ = first;
  return first;
}

}  // namespace weir
