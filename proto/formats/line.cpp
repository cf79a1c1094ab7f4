#include "proto/formats/line.hpp"

#include <algorithm>
#include <functional>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "proto/formats/combined.hpp"
#include "proto/formats/container.hpp"
#include "proto/formats/json.hpp"
#include "proto/formats/json_string.hpp"
#include "proto/formats/pattern.hpp"
#include "proto/formats/syslog_stamp.hpp"
#include "proto/formats/words.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

constexpr std::array<std::string_view, 1> kPlainNames = {"message"};

bool is_present(std::string_view cell) { return cell.data() != nullptr; }

/// Whether the cells that are present are more than there is room for.
bool overflows(std::span<const std::string_view> cells, std::size_t room) {
  return cells.size() > room && std::cmp_greater(std::ranges::count_if(cells, is_present), room);
}

bool starts_json(std::string_view text) {
  return text.starts_with('{') || (is_space(*text.begin()) && trim(text).starts_with('{'));
}

/// A test that nearly all prose fails at once, as most JSON records have a `message` of it.
bool may_be_access_line(std::string_view text) {
  const std::size_t bracket = text.find('[');
  return bracket > 0 && bracket < text.size() - 1 && is_digit(text[bracket + 1]);
}

bool lies_within(std::string_view part, std::string_view whole) {
  return std::less_equal()(whole.begin(), part.begin()) &&
         std::less_equal()(part.end(), whole.end());
}

}  // namespace

bool may_carry_record(std::string_view text) {
  if (text.empty()) return false;
  return is_blank(text.front()) || text.front() == '@' || text.front() == '{' ||
         starts_with_pair(text) || starts_with_iso_stamp(text) || may_be_access_line(text);
}

Parsed LineReader::read(std::string_view line) {
  const Nest top{.level = 0, .room = settings_.limits.fields};
  if (reads_json(settings_.format) && starts_json(line)) return read_json(line, top);
  // JSON is checked as it is read, so only the other formats pay for this.
  if (!is_utf8(line)) return Parsed::Malformed;
  switch (settings_.format) {
    case Format::Auto: return read_any(line, top);
    case Format::Combined: return read_combined(line, top);
    case Format::Plain: return read_plain(line);
    case Format::Syslog: return read_syslog(line, top);
    case Format::Logfmt: return read_logfmt(line, top);
    case Format::Csv:
    case Format::Tsv: return read_row(line, top);
    case Format::Regex: return read_match(line, top);
    case Format::Json: break;
  }
  return Parsed::Malformed;
}

Parsed LineReader::read_plain(std::string_view line) {
  for (const auto [index, slot] : plain_names_.wanted(kPlainNames, columns_)) {
    columns_.set(slot, typed(line));
  }
  return Parsed::Ok;
}

Parsed LineReader::read_any(std::string_view line, Nest nest) {
  Parsed parsed = Parsed::Malformed;
  const auto is_read_by = [&](auto reader) {
    parsed = (this->*reader)(line, nest);
    return parsed != Parsed::Malformed;
  };
  if (line.starts_with('<') && is_read_by(&LineReader::read_syslog)) return parsed;
  std::string_view start = line;
  skip_blanks(start);
  if (starts_with_pair(start) && is_read_by(&LineReader::read_logfmt)) return parsed;
  if (is_read_by(&LineReader::read_cri)) return parsed;
  // An access line takes a stamp for a client, so syslog must have its turn first.
  const bool is_address = start.size() > 4 && is_digit(start[0]) && start[4] != '-';
  if (is_address && is_read_by(&LineReader::read_combined)) return parsed;
  if (is_read_by(&LineReader::read_syslog)) return parsed;
  if (!is_address && is_read_by(&LineReader::read_combined)) return parsed;
  return read_plain(line);
}

Parsed LineReader::read_json(std::string_view text, Nest nest) {
  KeyedReader<JsonShape>& reader = json_[nest.level];
  const Parsed parsed = reader.read(text, nest.room, columns_, [&](Fields& fields) {
    RecordLimits limits = settings_.limits;
    limits.fields = nest.room;
    return parse_json_record(text, limits, columns_.builder().arena(), fields);
  });
  if (parsed != Parsed::Ok || settings_.format != Format::Auto) return parsed;

  const auto message = reader.message();
  const auto log = reader.log();
  const bool is_opened = (message && open(*message, text, nest.within(reader.fields()))) ||
                         (log && open(*log, text, nest.within(reader.fields())));
  const bool is_envelope = is_opened || log || (settings_.enveloped && nest.level == 0);
  if (is_envelope && columns_.wants_outer()) reader.write_outer(columns_);
  return Parsed::Ok;
}

Parsed LineReader::read_logfmt(std::string_view text, Nest nest) {
  return logfmt_.read(text, nest.room, columns_, [&](Fields& fields) {
    return parse_logfmt(text, settings_.format == Format::Logfmt, nest.room,
                        columns_.builder().arena(), fields);
  });
}

Parsed LineReader::read_combined(std::string_view text, Nest nest) {
  CombinedCells cells;
  if (!parse_combined(text, cells)) return Parsed::Malformed;
  if (overflows(cells, nest.room)) return Parsed::OverLimit;
  for (const auto [index, slot] : combined_names_.wanted(kCombinedNames, columns_)) {
    const std::string_view cell = cells[index];
    if (is_present(cell)) columns_.set(slot, cell == "-" ? Value() : typed(cell));
  }
  return Parsed::Ok;
}

template <typename Cells>
void LineReader::write_envelope(std::string_view line, const Cells& cells,
                                std::span<const FixedNames::Wanted> wanted, Nest inner) {
  for (const auto [index, slot] : wanted) {
    if (is_present(cells[index])) columns_.set(slot, typed(cells[index]));
  }
  if (settings_.format == Format::Auto) open(cells.back(), line, inner);
  if (!columns_.wants_outer()) return;
  for (const auto [index, slot] : wanted) {
    if (is_present(cells[index])) columns_.set_outer(slot, typed(cells[index]));
  }
}

Parsed LineReader::read_cri(std::string_view text, Nest nest) {
  const auto cri = parse_cri(text);
  if (!cri) return Parsed::Malformed;
  const std::array cells = {cri->time, cri->stream, cri->text};
  if (cells.size() > nest.room) return Parsed::OverLimit;
  write_envelope(text, cells, cri_names_.wanted(kCriNames, columns_), nest.within(cells.size()));
  return Parsed::Ok;
}

Parsed LineReader::read_syslog(std::string_view line, Nest nest) {
  if (!parse_syslog(line, settings_.format == Format::Syslog, nest.room + 1, syslog_)) {
    return Parsed::Malformed;
  }
  const std::size_t fields =
      std::ranges::count_if(syslog_.cells, is_present) + syslog_.parameters.size();
  if (fields > nest.room) return Parsed::OverLimit;
  const auto wanted = syslog_names_.wanted(kSyslogNames, columns_);
  write_parameters();
  write_envelope(line, syslog_.cells, wanted, nest.within(fields));
  return Parsed::Ok;
}

void LineReader::write_parameters() {
  std::size_t position = 0;
  for (auto [id, name, text] : syslog_.parameters) {
    scratch_.assign("sd.").append(id).append(1, '.').append(name);
    const Columns::Target target = parameters_.at(position++, scratch_, columns_);
    if (!target.wanted) continue;
    if (text.find('\\') != std::string_view::npos) {
      scratch_.clear();
      append_unescaped_only(scratch_, text, "\"\\]");
      text = columns_.builder().arena().copy(scratch_);
    }
    columns_.set(target.slot, typed(text));
    if (columns_.wants_outer()) columns_.set_outer(target.slot, typed(text));
  }
}

Parsed LineReader::read_row(std::string_view line, Nest nest) {
  const Table* table = settings_.table.get();
  if (table == nullptr) return Parsed::Malformed;
  const std::size_t width = table->names.size();
  if (width > nest.room) return Parsed::OverLimit;
  // A note below the table, such as "120 rows", is not a row that lacks its last cells.
  const bool is_note = width > 1 && line.find(table->separator) == std::string_view::npos;
  if (is_note || !split_row(line, table->separator, width, cells_)) return Parsed::Malformed;
  // A short row under a wide header must not cost a NULL for every column.
  cells_.resize(std::min(width, line.size() + 1));
  for (const auto [index, slot] : given_names_.wanted(table->names, columns_)) {
    if (index >= cells_.size()) break;
    columns_.set(slot, value_of(cells_[index], *table, columns_.builder().arena()));
  }
  return Parsed::Ok;
}

Parsed LineReader::read_match(std::string_view line, Nest nest) {
  const Pattern* pattern = settings_.pattern.get();
  if (pattern == nullptr) return Parsed::Malformed;
  groups_.resize(pattern->names().size());
  if (!pattern->match(line, groups_)) return Parsed::Malformed;
  if (overflows(groups_, nest.room)) return Parsed::OverLimit;
  for (const auto [index, slot] : given_names_.wanted(pattern->names(), columns_)) {
    if (is_present(groups_[index])) columns_.set(slot, typed(groups_[index]));
  }
  return Parsed::Ok;
}

bool LineReader::open(std::string_view text, std::string_view envelope, Nest nest) {
  if (nest.level == kLevels) return false;
  skip_blanks(text);
  if (skip_prefix(text, "@cee:")) skip_blanks(text);
  while (text.ends_with('\n') || text.ends_with('\r')) text.remove_suffix(1);
  if (text.empty()) return false;

  // Text whose escapes were undone lies outside its envelope, and has no padding.
  const bool is_padded = lies_within(text, envelope);
  if (text.starts_with('{')) {
    const bool is_line = is_padded && *text.end() == '\n';
    return read_json(is_line ? text : padded_copy(text), nest) == Parsed::Ok;
  }
  const bool may_be_pairs = starts_with_pair(text);
  const bool may_be_cri = starts_with_iso_stamp(text);
  if (!may_be_pairs && !may_be_cri && !may_be_access_line(text)) return false;
  if (!is_padded) text = padded_copy(text);
  if (may_be_pairs) return read_logfmt(text, nest) == Parsed::Ok;
  return (may_be_cri ? read_cri(text, nest) : read_combined(text, nest)) == Parsed::Ok;
}

std::string_view LineReader::padded_copy(std::string_view text) {
  char* copy = columns_.builder().arena().allocate(text.size() + kLinePadding);
  copy[text.copy(copy, text.size())] = '\n';
  return {copy, text.size()};
}

}  // namespace weir::proto
