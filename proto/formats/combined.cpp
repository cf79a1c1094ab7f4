#include "proto/formats/combined.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"

namespace weir::proto {
namespace {

inline void add(Fields& fields, std::string_view name, std::string_view text) {
  // Built in place: copying a Field that was just written stalls the processor.
  Field& field = fields.emplace_back();
  field.name = name;
  if (text != "-") field.value = typed(text);
}

void skip_spaces(std::string_view& text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
}

// Each `take` removes something, and the spaces after it, from the front of `text`.

inline std::string_view take(std::string_view& text, std::size_t size) {
  const std::string_view taken = text.substr(0, size);
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  skip_spaces(text);
  return taken;
}

std::string_view take_word(std::string_view& text) {
  return take(text, std::ranges::find_if(text, [](char c) { return is_space(c); }) - text.begin());
}

/// A field that lacks its closing quote runs to the end of the line.
std::optional<std::string_view> take_quoted(std::string_view& text) {
  if (!text.starts_with('"')) return std::nullopt;
  std::size_t end = text.find('"', 1);
  while (end != std::string_view::npos && (end - text.find_last_not_of('\\', end - 1)) % 2 == 0) {
    end = text.find('"', end + 1);
  }
  return take(text, end).substr(1);
}

/// "ip ident user", where the user may have spaces, and "host:port" may come first.
bool add_client(Fields& fields, std::string_view text) {
  std::string_view ip = take_word(text);
  std::string_view ident = take_word(text);
  if (ident != "-" && ip.find(':') != std::string_view::npos && text.starts_with("- ")) {
    ip = std::exchange(ident, take_word(text));
  }
  if (text.empty() || (ident != "-" && text.find(' ') != std::string_view::npos)) return false;
  add(fields, "ip", ip);
  add(fields, "user", text);
  return true;
}

/// "METHOD target PROTOCOL", or whatever else a client sent in its place.
void add_request(Fields& fields, std::string_view target) {
  std::string_view method = "-";
  std::string_view protocol = "-";
  if (const std::size_t space = target.find(' '); space != std::string_view::npos)
    method = take(target, space);
  if (const std::size_t space = target.rfind(' ');
      space != std::string_view::npos && target.substr(space + 1).starts_with("HTTP/")) {
    protocol = target.substr(space + 1);
    target = target.substr(0, space);
  }
  const std::size_t mark = target.find('?');
  add(fields, "method", method);
  add(fields, "path", target.empty() ? "-" : target.substr(0, mark));
  add(fields, "query", mark == std::string_view::npos ? "-" : target.substr(mark + 1));
  add(fields, "protocol", protocol);
}

bool is_count(std::string_view word) { return word == "-" || std::ranges::all_of(word, is_digit); }

}  // namespace

Parsed parse_combined(std::string_view line, Fields& fields) {
  line = trim(line);
  const std::size_t bracket = line.find('[');
  if (bracket == std::string_view::npos || !add_client(fields, trim(take(line, bracket))))
    return Parsed::Malformed;

  const std::string_view time = take(line, line.find(']'));
  const auto request = take_quoted(line);
  const std::string_view status = take_word(line);
  const std::string_view bytes = take_word(line);
  if (time.empty() || !is_digit(time.front()) || !request || status.empty() || !is_count(status) ||
      !is_count(bytes)) {
    return Parsed::Malformed;
  }
  add(fields, "time", time);
  add_request(fields, *request);
  add(fields, "status", status);
  add(fields, "bytes", bytes.empty() ? "-" : bytes);
  if (const auto referer = take_quoted(line)) add(fields, "referer", *referer);
  if (const auto agent = take_quoted(line)) add(fields, "agent", *agent);
  return Parsed::Ok;
}

}  // namespace weir::proto
