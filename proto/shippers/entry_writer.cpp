#include "proto/shippers/entry_writer.hpp"

#include <algorithm>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"

namespace weir::proto {
namespace {

/// What an entry costs however little it holds, so that a turn of empty or bad ones ends too.
constexpr std::size_t kEntryEffortBytes = 32;

[[noreturn]] void throw_oversize() { throw Error(ErrorCode::Limit, "the entry is too large"); }

}  // namespace

void throw_malformed(std::string_view why) { throw Error(ErrorCode::BadRequest, std::string(why)); }

void EntryWriter::rewind(std::size_t mark) {
  constexpr std::size_t kKeptBytes = 2 * kKiB;
  json_.resize(mark);
  depth_ = 1;
  // Thousands of quiet connections must not each keep the room of their largest entry.
  if (mark == 1 && json_.capacity() > kKeptBytes) json_.shrink_to_fit();
}

void EntryWriter::reset() {
  rewind(1);
  spent_bytes_ = 0;
}

EntryWriter& EntryWriter::key(std::string_view name) {
  text(name);
  json_ += ':';
  return *this;
}

EntryWriter& EntryWriter::escaped_key(std::string_view name) {
  begin_value(name.size());
  json_.append(1, '"').append(name).append("\":");
  return *this;
}

void EntryWriter::text(std::string_view bytes) {
  // Bytes that are not UTF-8 pass through, for the decoder to repair as it does in any line.
  begin_value(bytes.size());
  append_json(json_, Value::text(bytes));
}

void EntryWriter::value(Value value) {
  begin_value(0);
  append_json(json_, value);
}

void EntryWriter::raw(std::string_view json) {
  begin_value(json.size());
  json_ += json;
}

void EntryWriter::open(char bracket) {
  if (++depth_ > limits_.record.depth) throw_oversize();
  raw({&bracket, 1});
}

void EntryWriter::close(char bracket) {
  --depth_;
  json_ += bracket;
}

void EntryWriter::members(std::string_view object) {
  object = trim(object);
  if (!object.starts_with('{') || !object.ends_with('}')) throw_malformed("expected a JSON object");
  const std::string_view inside = trim(object.substr(1, object.size() - 2));
  if (!inside.empty()) raw(inside);
}

void EntryWriter::begin_value(std::size_t bytes) {
  if (!has_room(bytes)) throw_oversize();
  const char last = json_.back();
  if (last != '{' && last != '[' && last != ':') json_ += ',';
}

void EntryWriter::emit(Entries& out) {
  if (!has_room(0)) throw_oversize();
  if (json_.find('\n') != std::string::npos) std::ranges::replace(json_, '\n', ' ');
  out.lines.append(json_).append("}\n");
  out.effort_bytes += kEntryEffortBytes;
  spent_bytes_ += json_.size();
}

void EntryWriter::skip(Entries& out, ErrorCode why) {
  const std::size_t effort_bytes = json_.size() + 8 * kEntryEffortBytes;
  out.skipped.count(why);
  out.effort_bytes += effort_bytes;
  spent_bytes_ += effort_bytes;
}

}  // namespace weir::proto
