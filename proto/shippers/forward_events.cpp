#include "proto/shippers/forward_events.hpp"

#include <algorithm>

#include "proto/shippers/msgpack.hpp"

namespace weir::proto {

/// What must be known of a record before any of it is written.
struct FluentEvents::Survey {
  bool has_tag = false;
  bool has_time = false;
  bool has_message = false;
  std::optional<std::string_view> log{};
  /// Only if it is part of a line.
  std::string_view partial_id{};
  bool is_last_part = false;
};

FluentEvents::Survey FluentEvents::survey_of(std::string_view record) {
  Unpacker members(record);
  const Packed map = members.read();
  if (!map.is(Packed::Kind::Map)) throw_malformed("a record is not a map");
  Survey survey;
  bool is_part = false;
  for (std::uint64_t i = 0; i < map.bits; ++i) {
    const std::string_view name = Unpacker(members.take()).read().bytes;
    const Packed value = Unpacker(members.take()).read();
    if (name == "tag") survey.has_tag = true;
    if (name == "time") survey.has_time = true;
    if (name == "message") survey.has_message = true;
    if (name == "log" && value.is(Packed::Kind::Text)) survey.log = value.bytes;
    if (name == "partial_message") is_part = value.bytes == "true";
    if (name == "partial_id") survey.partial_id = value.bytes;
    if (name == "partial_last") survey.is_last_part = value.bytes == "true";
  }
  if (!is_part || !survey.log) survey.partial_id = {};
  return survey;
}

void FluentEvents::write(const FluentEvent& event, const Survey& survey, EntryWriter& out) {
  if (!event.tag.empty() && !survey.has_tag) out.key("tag").text(event.tag);
  if (event.time && !survey.has_time) out.key("time").time(*event.time);

  for (const std::string_view map : {event.metadata, event.record}) {
    Unpacker members(map);
    if (members.is_done() || !members.read().is(Packed::Kind::Map)) continue;
    while (!members.is_done()) {
      const std::string_view name = survey.partial_id.empty() ? "" : members.peek().bytes;
      if (name == "log" || name.starts_with("partial_")) {
        members.take();
        members.take();
      } else {
        members.write_key(out);
        members.write_value(out);
      }
    }
  }
  // These come after the record's own, which a reader also gives under these names.
  if (!event.tag.empty() && survey.has_tag) out.key("outer.tag").text(event.tag);
  if (event.time && survey.has_time) out.key("outer.time").time(*event.time);
  if (!survey.partial_id.empty()) out.key("log").text(*survey.log);
  // A line too long to be there twice is better kept under one name than dropped.
  if (survey.log && !survey.has_message && out.has_room(out.mark() + 16)) {
    out.key("message").text(*survey.log);
  }
}

void FluentEvents::add(const FluentEvent& event, EntryWriter& writer, Entries& out) {
  const Survey survey = survey_of(event.record);
  if (survey.partial_id.empty()) {
    writer.entry(out, [&] { write(event, survey, writer); });
  } else if (event.tag.size() + event.record.size() > line_bytes_) {
    ++out.skipped.oversize;
  } else {
    add_part(event, survey, writer, out);
  }
}

void FluentEvents::add_part(const FluentEvent& event, const Survey& survey, EntryWriter& writer,
                            Entries& out) {
  auto line = std::ranges::find(open_, survey.partial_id, &OpenLine::id);
  if (line == open_.end()) {
    if (open_.size() == kMostOpenLines) close(0, writer, out);
    line = open_.insert(open_.end(), {.id = std::string(survey.partial_id),
                                      .tag = std::string(event.tag),
                                      .time = event.time,
                                      .record = std::string(event.record)});
  }
  // A line that is cut at the limit is still too long to be written, and so is counted.
  line->text += survey.log->substr(0, line_bytes_ - line->text.size());
  if (survey.is_last_part) close(line - open_.begin(), writer, out);
}

void FluentEvents::close(std::size_t index, EntryWriter& writer, Entries& out) {
  const OpenLine& line = open_[index];
  Survey survey = survey_of(line.record);
  survey.log = line.text;
  writer.entry(out, [&] {
    write({.tag = line.tag, .time = line.time, .record = line.record}, survey, writer);
  });
  open_.erase(open_.begin() + static_cast<std::ptrdiff_t>(index));
}

void FluentEvents::flush(EntryWriter& writer, Entries& out) {
  while (!open_.empty()) close(0, writer, out);
}

std::size_t FluentEvents::held_bytes() const {
  std::size_t bytes = 0;
  for (const OpenLine& line : open_) {
    bytes += line.id.size() + line.tag.size() + line.record.size() + line.text.size();
  }
  return bytes;
}

}  // namespace weir::proto
