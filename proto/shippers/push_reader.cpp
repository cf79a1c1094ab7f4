#include "proto/shippers/push_reader.hpp"

namespace weir::proto {

PushReader::Cursor::Cursor(const PushLevel& level, std::string_view parent)
    : number_(level.number), items_(ProtobufFields(parent)) {
  if (number_ == 0) items_ = JsonItems::of_list(json_member(parent, level.name));
}

std::optional<std::string_view> PushReader::Cursor::next() {
  if (auto* json = std::get_if<JsonItems>(&items_)) {
    return json->next() ? std::optional(json->value()) : std::nullopt;
  }
  auto& fields = std::get<ProtobufFields>(items_);
  return fields.next(number_) ? std::optional(fields.bytes()) : std::nullopt;
}

PushReader::PushReader(PushLayout layout, std::string_view body, const ShipperLimits& limits)
    : layout_(layout), writer_(limits) {
  check(layout, body);
  open_.push_back({.cursor = {layout.front(), body}, .mark = writer_.mark()});
}

void PushReader::check(PushLayout layout, std::string_view parent) {
  Cursor cursor(layout.front(), parent);
  while (const auto item = cursor.next()) {
    if (layout.size() > 1) check(layout.subspan(1), *item);
  }
}

bool PushReader::next(Entries& out) {
  while (!open_.empty() && !out.is_full()) {
    Open& level = open_.back();
    const auto item = level.cursor.next();
    if (!item) {
      open_.pop_back();
    } else if (open_.size() < layout_.size()) {
      descend(*item);
      out.effort_bytes += 64;
    } else if (level.fault) {
      out.skipped.count(*level.fault);
      ++out.effort_bytes;
    } else {
      writer_.entry(out, [&] { layout_.back().write(*item, writer_); });
    }
  }
  return !open_.empty();
}

void PushReader::descend(std::string_view item) {
  const Open& above = open_.back();
  std::optional<ErrorCode> fault = above.fault;
  writer_.rewind(above.mark);
  try {
    if (!fault) layout_[open_.size() - 1].write(item, writer_);
  } catch (const Error& error) {
    fault = error.code();
    writer_.rewind(above.mark);
  }
  open_.push_back(
      {.cursor = {layout_[open_.size()], item}, .mark = writer_.mark(), .fault = fault});
}

}  // namespace weir::proto
