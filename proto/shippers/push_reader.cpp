#include "proto/shippers/push_reader.hpp"

#include <utility>

#include <fmt/core.h>

namespace weir::proto {
namespace {

/// Refuses JSON in which entries would be passed over in silence: a second document, a list that
/// comes twice, or one under the name that another spelling or signal has. A request's outermost
/// object has nothing else to hold, so there any other member is a sign of that.
void check_members(std::string_view object, std::string_view name, bool is_outermost) {
  bool has_items = false;
  bool has_stranger = false;
  for (auto members = JsonItems::of_object(object); members.next();) {
    if (members.name() != name) {
      has_stranger = has_stranger || is_outermost || members.value().starts_with('[');
    } else if (std::exchange(has_items, true)) {
      throw_malformed(fmt::format("an object has \"{}\" twice", name));
    }
  }
  if (has_stranger && !has_items) throw_malformed(fmt::format("expected a list \"{}\"", name));
}

}  // namespace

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
  check(0, body);
  open_.push_back({.cursor = {layout.front(), body}, .mark = writer_.mark()});
}

void PushReader::check(std::size_t depth, std::string_view parent) const {
  const PushLevel& level = layout_[depth];
  if (level.number == 0) check_members(parent, level.name, depth == 0);
  Cursor cursor(level, parent);
  while (const auto item = cursor.next()) {
    if (depth + 1 < layout_.size()) check(depth + 1, *item);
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
