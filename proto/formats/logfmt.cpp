#include "proto/formats/logfmt.hpp"

#include <array>
#include <cstdint>
#include <string>
#include <utility>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "proto/formats/json_string.hpp"
#include "proto/formats/words.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

/// Not `:` or `?`, so that a URL is no pair.
constexpr std::array<bool, 256> kIsKeyByte = [] {
  std::array<bool, 256> table{};
  for (std::size_t byte = 0; byte < table.size(); ++byte) {
    const auto c = static_cast<char>(byte);
    table[byte] = byte >= 0x80 || is_letter(c) || is_digit(c);
  }
  for (const char c : std::string_view("_.-/@#[]")) table[static_cast<std::uint8_t>(c)] = true;
  return table;
}();

std::size_t key_length(std::string_view text) {
  if (text.empty() || text.front() == '/' || text.front() == '-' || text.front() == '[') return 0;
  std::size_t length = 0;
  while (length < text.size() && kIsKeyByte[static_cast<std::uint8_t>(text[length])]) ++length;
  return length;
}

/// Takes a value in single quotes, as auditd and Python write them, if the next one ends a word.
std::string_view take_single_quoted(std::string_view& text) {
  const std::size_t size = length_until<'\''>(text.substr(1));
  if (size + 1 == text.size()) return {};
  const std::string_view after = text.substr(size + 2);
  if (!after.empty() && !is_blank(after.front()) && !after.starts_with(", ")) return {};
  return std::exchange(text, after).substr(1, size);
}

/// Takes a value, quoted or not, and gives it with its escapes. It has no data if there is none.
[[gnu::always_inline]] inline std::string_view take_value(std::string_view& text) {
  if (text.starts_with('\'')) [[unlikely]] {
    if (const auto value = take_single_quoted(text); value.data() != nullptr) return value;
  }
  const bool is_quoted = skip_prefix(text, "\"");
  const std::size_t size =
      is_quoted ? length_until_quote(text) : length_until<' ', '\t', '\n'>(text);
  const std::string_view value(text.begin(), size);
  // A second equals sign is base64's padding, or a comparison.
  if (is_quoted ? size == text.size() : value.starts_with('=')) return {};
  text.remove_prefix(is_quoted ? size + 1 : size);
  return value;
}

bool has_escapes(std::string_view value) {
  return *(value.begin() - 1) == '"' && length_until<'\\'>(value) < value.size();
}

/// As in `C:\new`, from a writer that escapes nothing.
bool is_windows_path(std::string_view value) {
  return value.size() > 3 && value[0] >= 'C' && value[0] <= 'Z' && value.substr(1, 2) == ":\\" &&
         value[3] != '\\';
}

std::string_view without_escapes(std::string_view value, Arena& arena) {
  static thread_local std::string text;
  text.clear();
  if (is_windows_path(value) || !append_go_unescaped(text, value)) {
    text.clear();
    append_unescaped_only(text, value, "\"\\");
  }
  if (!is_utf8(text)) text = to_utf8(text);
  return arena.copy(text);
}

/// Whether a comma follows each pair but the last, as in "to=ann, size=5, status=sent".
bool is_parted_by_commas(std::string_view line) {
  for (bool is_first = true; starts_with_pair(line); is_first = false) {
    line.remove_prefix(key_length(line) + 1);
    const std::string_view value = take_value(line);
    if (line.empty()) return !is_first;
    const bool ends_in_comma = value.ends_with(',') && value.end() == line.begin();
    if (!ends_in_comma && !skip_prefix(line, ", ")) return false;
    skip_blanks(line);
  }
  return false;
}

}  // namespace

bool starts_with_pair(std::string_view text) {
  const std::size_t length = key_length(text);
  return length > 0 && length < text.size() && text[length] == '=';
}

Parsed parse_logfmt(std::string_view line, bool is_expected, std::size_t max_fields, Arena& arena,
                    Fields& fields) {
  bool has_value = false;
  std::size_t count = 0;
  line = trim(line);
  const bool has_commas = is_parted_by_commas(line);
  for (; !line.empty(); skip_blanks(line)) {
    Field field{.name = line.substr(0, key_length(line)), .value = Value::boolean(true)};
    line.remove_prefix(field.name.size());
    if (skip_prefix(line, "=")) {
      std::string_view value = take_value(line);
      if (value.data() == nullptr) return Parsed::Malformed;
      if (has_commas && !line.empty() && !skip_prefix(line, ",")) value.remove_suffix(1);
      has_value = has_value || is_expected || !value.empty();
      field.value = typed(has_escapes(value) ? without_escapes(value, arena) : value);
    } else if (!is_expected) {
      return Parsed::Malformed;
    }
    if (field.name.empty() || !(line.empty() || is_blank(line.front()))) return Parsed::Malformed;
    if (++count <= max_fields) fields.push_back(field);
  }
  if (!has_value) return Parsed::Malformed;
  return count > max_fields ? Parsed::OverLimit : Parsed::Ok;
}

std::optional<LogfmtShape> LogfmtShape::of(std::string_view line) {
  LogfmtShape shape;
  while (!line.empty()) {
    std::string_view rest = line;
    skip_blanks(rest);
    if (!starts_with_pair(rest)) return std::nullopt;
    rest.remove_prefix(key_length(rest) + 1);
    shape.steps_.push_back({{line.begin(), rest.begin()}});
    if (take_value(rest).data() == nullptr) return std::nullopt;
    line = rest;
  }
  return shape;
}

bool LogfmtShape::read(std::string_view line, std::span<Value> values) const {
  if (line.empty() || is_space(line.back())) return false;
  Value* next = values.data();
  std::size_t value_bytes = 0;
  for (const Step& step : steps_) {
    if (step.lead.size() > line.size() || !stands_at(line.begin(), step.lead)) return false;
    line.remove_prefix(step.lead.size());
    const std::string_view value = take_value(line);
    if (value.data() == nullptr || (step.wanted && has_escapes(value))) return false;
    if (&step == steps_.data() && value.ends_with(',')) return false;
    if (step.wanted) *next++ = typed(value);
    value_bytes += value.size();
  }
  return line.empty() && value_bytes > 0;
}

}  // namespace weir::proto
