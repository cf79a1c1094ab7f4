#include "proto/shippers/gelf.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"

namespace weir::proto {
namespace {

void write_gelf_member(std::string_view name, std::string_view value, EntryWriter& out) {
  constexpr std::array<std::string_view, 8> kLevels{"emerg",   "alert",  "crit", "err",
                                                    "warning", "notice", "info", "debug"};
  if (name == "version") return;
  if (name == "timestamp") {
    if (const auto time = to_time(to_number(Value::text(unquoted(value))))) {
      out.key("time").time(*time);
    }
  } else if (name == "level" && value.size() == 1 && value >= "0" && value <= "7") {
    out.key("severity").text(kLevels.at(value.front() - '0'));
  } else if (name == "short_message") {
    name = "message";
  } else if (name.size() > 1 && name.starts_with('_')) {
    name = label_field(name.substr(1));
  }
  out.escaped_key(name).raw(value);
}

}  // namespace

void convert_gelf(std::string_view json, EntryWriter& writer, Entries& out) {
  writer.reset();
  writer.entry(out, [&] {
    if (!trim(json).starts_with('{')) throw_malformed("a GELF message is a JSON object");
    for (auto members = JsonItems::of_object(json); members.next();) {
      write_gelf_member(members.name(), members.value(), writer);
    }
  });
}

bool GelfReceiver::step(Entries& out) {
  if (seen_bytes_ == 0 && !skip_separators()) return false;
  const std::size_t most_bytes = limits().record.line_bytes;
  const std::string_view fresh = unread().substr(seen_bytes_ > most_bytes ? 0 : seen_bytes_);
  const std::size_t kept_bytes = unread().size() - fresh.size();
  const auto end = find_end(fresh);
  seen_bytes_ += end.value_or(fresh.size());

  const std::string_view message = unread().substr(0, kept_bytes + end.value_or(fresh.size()));
  const bool is_oversize = seen_bytes_ > most_bytes;
  if (end || is_oversize) consume(message.size());
  if (!end) return false;

  seen_bytes_ = 0;
  if (is_oversize) {
    ++out.skipped.oversize;
  } else {
    convert_gelf(message, writer(), out);
  }
  return true;
}

bool GelfReceiver::skip_separators() {
  const std::string_view bytes = unread();
  const auto* first = std::ranges::find_if(bytes, [](char c) { return c != '\0' && !is_space(c); });
  consume(first - bytes.begin());
  if (first == bytes.end()) return false;
  is_object_ = *first == '{';
  is_after_newline_ = false;
  object_end_ = {};
  return true;
}

std::optional<std::size_t> GelfReceiver::find_end(std::string_view bytes) {
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const char c = bytes[at];
    const bool starts_line = std::exchange(is_after_newline_, c == '\n');
    if (c == '\0' || (is_object_ ? c == '{' && starts_line : c == '\n')) return at;
    if (is_object_ && object_end_.ends_with(c)) return at + 1;
  }
  return std::nullopt;
}

void GelfReceiver::end_frame(Entries& out) {
  if (seen_bytes_ > limits().record.line_bytes) {
    ++out.skipped.oversize;
  } else if (seen_bytes_ > 0) {
    ++(is_object_ ? out.skipped.incomplete : out.skipped.malformed);
  }
}

}  // namespace weir::proto
