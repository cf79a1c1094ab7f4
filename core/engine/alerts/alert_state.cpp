#include "core/engine/alerts/alert_state.hpp"

#include <algorithm>
#include <utility>

#include "core/operators/saving.hpp"
#include "core/operators/table_builder.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

std::string packed_cells(std::span<const RowView::Cell> cells) {
  std::string bytes;
  ByteWriter out(bytes);
  for (const RowView::Cell& cell : cells) {
    if (cell.column->hidden) continue;
    std::string value;
    pack(value, cell.value());
    out.put_text(cell.column->name);
    out.put_text(value);
    const Bounds bounds = cell.bounds();
    out.put_flag(bounds.has_value());
    if (!bounds) continue;
    out.put(bounds->low);
    out.put(bounds->high);
  }
  return bytes;
}

/// Throws an Error if the bytes are not a row.
void unpack_cells(std::string_view bytes, TableBuilder& into) {
  Arena arena;
  std::vector<std::size_t> filled;
  for (ByteReader in(bytes); !in.at_end();) {
    const std::size_t column = into.column(in.get_text());
    ByteReader::require(std::ranges::count(filled, column) == 0);
    filled.push_back(column);
    std::string_view value = in.get_text();
    const Bounds bounds = in.get_flag() ? Interval{in.get<double>(), in.get<double>()} : Bounds();
    into.set(column, unpack(value, arena), bounds);
  }
  into.finish_row();
}

}  // namespace

AlertEvents AlertEvents::of_records(Batch records, Instant now) {
  std::vector<Event> events(records.size, {.since = now});
  return {now, std::move(events), {.rows = std::move(records)}, true};
}

AlertState::AlertState(std::vector<std::string> keys, Duration hold)
    : keys_(std::move(keys)), hold_(hold) {}

AlertState::Step AlertState::advance(const Answer& answer, Instant now) {
  confidence_ = answer.confidence;
  covered_ = answer.covered;
  warnings_ = answer.warnings;

  Groups gone = std::exchange(groups_, groups_in(answer, now));
  std::vector<const Group*> fired;
  bool has_changed = false;
  for (auto& [key, group] : groups_) {
    if (const auto before = gone.extract(key)) {
      group.is_firing = before.mapped().is_firing;
      group.since = std::min(before.mapped().since, now);  // The clock may have been set back.
    } else {
      has_changed = true;
    }
    if (group.is_firing || now - group.since < hold_) continue;
    group.is_firing = true;
    group.since = now;
    fired.push_back(&group);
  }

  // A row that is missing cannot say how nearly it was there.
  const bool may_lack_rows = answer.warns("uncertain") || answer.warns("groups_overflow");
  std::vector<const Group*> told;
  for (auto& [key, group] : gone) {
    if (!std::exchange(group.is_firing, false)) continue;
    group.is_uncertain = may_lack_rows;
    told.push_back(&group);
  }
  told.insert(told.end(), fired.begin(), fired.end());
  return {events_of(told, now), has_changed || !gone.empty() || !fired.empty()};
}

AlertState::Groups AlertState::groups_in(const Answer& answer, Instant now) const {
  std::vector<const Column*> keys;
  keys.reserve(keys_.size());
  for (const std::string& key : keys_) keys.push_back(answer.rows.find(key));
  const Column* doubt = answer.rows.find(kDoubtColumn);
  const bool has_doubt = answer.warns("uncertain");

  Groups groups;
  const RowView view(answer.rows);
  for (std::size_t row = 0; row < answer.rows.size; ++row) {
    std::string key;
    for (const Column* column : keys) pack_key(key, column ? column->at(row) : Value());
    groups[key] = {.since = now,
                   .is_uncertain = doubt ? doubt->bounds_at(row).has_value() : has_doubt,
                   .row = packed_cells(view[row])};
  }
  return groups;
}

AlertEvents AlertState::events_of(const std::vector<const Group*>& groups, Instant now) const {
  AlertEvents told{
      .time = now,
      .answer = {.confidence = confidence_, .covered = covered_, .warnings = warnings_}};
  TableBuilder rows;
  for (const Group* group : groups) {
    told.events.push_back({group->is_firing, group->since, group->is_uncertain});
    unpack_cells(group->row, rows);
  }
  told.answer.rows = rows.take();
  return told;
}

AlertEvents AlertState::firing(Instant now) const {
  std::multimap<Instant, const Group*> by_time;
  for (const auto& [key, group] : groups_) {
    if (group.is_firing) by_time.emplace(group.since, &group);
  }
  std::vector<const Group*> firing;
  firing.reserve(by_time.size());
  for (const auto& [since, group] : by_time) firing.push_back(group);
  return events_of(firing, now);
}

AlertEvents AlertState::withdrawn(Instant now) const {
  AlertEvents told = firing(now);
  for (AlertEvents::Event& event : told.events) event = {.is_firing = false, .since = event.since};
  told.answer.warn("withdrawn", "the alert was dropped or replaced while this was firing");
  return told;
}

std::size_t AlertState::firing_groups() const {
  return std::ranges::count_if(groups_, [](const auto& entry) { return entry.second.is_firing; });
}

std::size_t AlertState::memory() const {
  constexpr std::size_t kNodeBytes = sizeof(Groups::value_type) + 64;
  std::size_t bytes = 0;
  for (const auto& [key, group] : groups_) bytes += kNodeBytes + key.size() + group.row.capacity();
  return bytes;
}

void AlertState::save(ByteWriter& out) const {
  out.put(confidence_);
  out.put(epoch_ms(covered_.from));
  out.put(epoch_ms(covered_.to));
  out.put_flag(covered_.rows.has_value());
  if (covered_.rows) out.put_size(*covered_.rows);
  out.put_flag(covered_.complete);
  out.put_size(warnings_.size());
  for (const auto& [code, message] : warnings_) {
    out.put_text(code);
    out.put_text(message);
  }
  out.put_size(groups_.size());
  for (const auto& [key, group] : groups_) {
    out.put_text(key);
    out.put_flag(group.is_firing);
    out.put(epoch_ms(group.since));
    out.put_flag(group.is_uncertain);
    out.put_text(group.row);
  }
}

void AlertState::load(ByteReader& in) {
  confidence_ = in.get<double>();
  covered_ = {instant_at(get_position(in)), instant_at(get_position(in))};
  if (in.get_flag()) covered_.rows = in.get_size();
  covered_.complete = in.get_flag();
  warnings_.clear();
  for (std::size_t left = in.get_count(); left > 0; --left) {
    warnings_.push_back({std::string(in.get_text()), std::string(in.get_text())});
  }
  groups_.clear();
  for (std::size_t left = in.get_count(); left > 0; --left) {
    Group& group = groups_[std::string(in.get_text())];
    group = {in.get_flag(), instant_at(get_position(in)), in.get_flag(),
             std::string(in.get_text())};
    TableBuilder trial;
    unpack_cells(group.row, trial);
  }
}

}  // namespace weir
