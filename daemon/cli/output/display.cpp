#include "daemon/cli/output/display.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/output/characters.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

/// How many characters of a long statement are shown on each side of a mistake.
constexpr std::size_t kContextCharacters = 60;

std::string escape_of(char32_t control) {
  switch (control) {
    case '\n': return "\\n";
    case '\r': return "\\r";
    case '\t': return "\\t";
    default: break;
  }
  const auto code = static_cast<std::uint32_t>(control);
  return code < 0x80 ? fmt::format("\\x{:02x}", code) : fmt::format("\\u{:04x}", code);
}

std::size_t unpainted_width(std::string_view utf8) {
  if (count_characters(utf8) == utf8.size()) return utf8.size();
  // fmt knows which characters are wide, but tells only by how much it pads.
  const std::size_t padding = fmt::formatted_size("{:{}}", utf8, utf8.size()) - utf8.size();
  return utf8.size() - padding;
}

std::string plain(Value value) { return value.is_null() ? "NULL" : printable(to_text(value)); }

/// Enough decimals to show two digits of the range's width, and three of the value.
int decimals_for(double value, Interval range) {
  double step = std::min((range.high - range.low) / 10, std::abs(value) / 100);
  if (!(step > 0)) step = (range.high - range.low) / 10;
  if (!(step > 0) || !std::isfinite(step)) return 0;
  return std::clamp(static_cast<int>(-std::floor(std::log10(step))), 0, 300);
}

std::string with_range(Value value, Interval range) {
  const bool is_whole = value.is(Type::Integer) && std::floor(range.low) == range.low &&
                        std::floor(range.high) == range.high;
  const double number = value.is_number() ? value.as_double() : 0;
  const double scale = is_whole ? 1 : std::pow(10.0, decimals_for(number, range));
  // The ends are rounded outward, so that the range shown still holds what the true one does.
  const auto shown = [&](double rounded) { return plain(Value::real(rounded / scale + 0.0)); };
  const std::string middle =
      value.is(Type::Real) ? shown(std::round(number * scale)) : plain(value);
  const std::string low = shown(std::floor(range.low * scale));
  const std::string high = shown(std::ceil(range.high * scale));
  if (std::isinf(range.low) && std::isinf(range.high)) return middle + " (unbounded)";
  if (std::isinf(range.low)) return fmt::format("{} (at most {})", middle, high);
  if (std::isinf(range.high)) return fmt::format("{} (at least {})", middle, low);
  return fmt::format("{} ({} to {})", middle, low, high);
}

/// What stands after the value of an entry in a ranking.
std::string entry_count(Value entry) {
  const auto end = [&](std::string_view name, double unbounded) {
    const Value value = proto::member(entry, name);
    return value.is_number() ? value.as_double() : unbounded;
  };
  const Value count = proto::member(entry, "count");
  if (const Value before = proto::member(entry, "before"); !before.is_null()) {
    return fmt::format("{} (was {})", plain(count), plain(before));
  }
  const Interval range{end("low", -kInfinity), end("high", kInfinity)};
  return range.low == range.high ? plain(count) : with_range(count, range);
}

std::vector<std::string> ranking_lines(std::span<const Value> entries) {
  std::vector<std::string> lines;
  std::size_t width = 0;
  for (const Value entry : entries) {
    width =
        std::max(width, display_width(lines.emplace_back(plain(proto::member(entry, "value")))));
  }
  for (std::size_t i = 0; i < lines.size(); ++i) {
    lines[i] = fmt::format("{:{}}{}", lines[i], width + 2, entry_count(entries[i]));
  }
  return lines;
}

/// Two lines: the one of `sql` that has that character, and a mark under it.
std::string marked(std::string_view sql, std::size_t position, const Terminal& terminal) {
  const std::size_t offset = character_offset(sql, position);
  std::string_view before = sql.substr(0, offset);
  before.remove_prefix(before.rfind('\n') + 1);
  const std::size_t characters = count_characters(before);
  before.remove_prefix(
      character_offset(before, characters - std::min(characters, kContextCharacters)));
  std::string_view after = sql.substr(offset);
  after = after.substr(
      0, std::min(after.find_first_of("\r\n"), character_offset(after, kContextCharacters)));
  const std::string lead =
      (characters > kContextCharacters ? "  ..." : "  ") + terminal.legible(printable(before));
  return fmt::format("{}{}\n{:{}}^", lead, printable(after), "", display_width(lead));
}

}  // namespace

std::string printable(std::string_view text) {
  const bool is_plain = std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
  return is_plain ? std::string(text) : with_escapes(text, is_control, escape_of);
}

std::size_t display_width(std::string_view utf8) {
  std::size_t width = 0;
  for (std::size_t at = utf8.find('\x1b'); at != std::string_view::npos; at = utf8.find('\x1b')) {
    width += unpainted_width(utf8.substr(0, at));
    utf8.remove_prefix(std::min(utf8.find('m', at), utf8.size() - 1) + 1);
  }
  return width + unpainted_width(utf8);
}

std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    lines.push_back(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(lines.back().size() + 1, text.size()));
  }
  return lines;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

bool is_ranking(Value value) {
  const std::span<const Value> items = proto::items_of(value);
  return !items.empty() && std::ranges::all_of(items, [](Value entry) {
    return proto::member(entry, "count").is_number();
  });
}

std::vector<std::string> display_lines(Value value, const Bounds& bounds) {
  if (bounds) return {with_range(value, *bounds)};
  if (is_ranking(value)) return ranking_lines(value.items());
  return {plain(value)};
}

std::string describe_coverage(const Answer& answer, std::uint64_t rows) {
  std::string text = counted(rows, "row");
  if (answer.source == "catalog") return text;
  const Coverage& covered = answer.covered;
  text += " from " + answer.source;
  for (std::size_t i = 0; i < answer.provenance.size(); ++i) {
    const std::string& source = answer.provenance[i].source;
    if (!source.empty()) text += fmt::format(", {} from {}", answer.rows.columns[i].name, source);
  }
  if (covered.rows) {
    text += ", over the last " + counted(*covered.rows, "record");
  } else if (covered.from != covered.to) {
    text += fmt::format(", {} to {}", format_time(covered.from), format_time(covered.to));
  }
  if (!covered.complete) text += ", INCOMPLETE";
  if (answer.fraction) text += fmt::format("; sampled at {:.3g}%", *answer.fraction * 100);
  if (std::ranges::any_of(answer.rows.columns, has_estimates)) {
    text += fmt::format("; ranges at {:.10g}% confidence", answer.confidence * 100);
  }
  return printable(text);
}

bool has_estimates(const Column& column) {
  return !column.hidden && std::ranges::any_of(column.bounds, [](const Bounds& bounds) {
    return bounds.has_value();
  });
}

std::string describe_error(const Error& error, std::string_view sql, const Terminal& terminal) {
  std::string text = "error: " + printable(error.what());
  if (const auto position = error.position(); position && !sql.empty()) {
    text += '\n' + marked(sql, *position, terminal);
  }
  if (!error.hint().empty()) text += "\nhint: " + printable(error.hint());
  return text;
}

}  // namespace weir::cli
