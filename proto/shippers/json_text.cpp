#include "proto/shippers/json_text.hpp"

#include <algorithm>

#include "core/base/text.hpp"
#include "proto/shippers/entry_writer.hpp"

namespace weir::proto {

std::optional<std::size_t> JsonEnd::find(std::string_view bytes) {
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (ends_with(bytes[i])) return i + 1;
  }
  return std::nullopt;
}

JsonItems::JsonItems(std::string_view json, char opener, char closer) : has_names_(opener == '{') {
  json = trim(json);
  if (json.empty() || json == "null") return;
  if (!json.starts_with(opener) || !json.ends_with(closer)) {
    throw_malformed(has_names_ ? "expected a JSON object" : "expected a JSON list");
  }
  rest_ = trim(json.substr(1, json.size() - 2));
}

bool JsonItems::next() {
  if (rest_.empty()) return false;
  if (!value_.empty()) expect(',');
  if (has_names_) {
    if (!rest_.starts_with('"')) throw_malformed("a name in the JSON has no quotes");
    name_ = unquoted(cut_value());
    expect(':');
  }
  value_ = cut_value();
  return true;
}

std::string_view JsonItems::cut_value() {
  const bool has_closer =
      rest_.starts_with('"') || rest_.starts_with('{') || rest_.starts_with('[');
  const std::size_t size = has_closer
                               ? JsonEnd().find(rest_).value_or(0)
                               : std::min(rest_.find_first_of(",:\"[]{} \t\r\n"), rest_.size());
  if (size == 0) throw_malformed("a value in the JSON is missing or cut short");
  const std::string_view value = rest_.substr(0, size);
  rest_ = trim(rest_.substr(size));
  return value;
}

void JsonItems::expect(char separator) {
  if (!rest_.starts_with(separator)) throw_malformed("a comma or colon in the JSON is missing");
  rest_ = trim(rest_.substr(1));
}

std::string_view json_member(std::string_view object, std::string_view name) {
  for (auto members = JsonItems::of_object(object); members.next();) {
    if (members.name() == name) return members.value();
  }
  return {};
}

}  // namespace weir::proto
