#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "proto/decoder.hpp"
#include "proto/formats/columns.hpp"
#include "proto/formats/json_shape.hpp"
#include "proto/formats/keyed_reader.hpp"
#include "proto/formats/logfmt.hpp"
#include "proto/formats/syslog.hpp"
#include "proto/formats/table.hpp"

namespace weir::proto {

/// Whether the format's records may be JSON objects, and so need no line each.
constexpr bool reads_json(Format format) {
  return format == Format::Auto || format == Format::Json;
}

/// False only if `auto` would surely not open that text, which has no newline.
bool may_carry_record(std::string_view text);

/// Writes the fields of each line, in any format, into the open row of one batch.
///
/// An envelope's fields are written first and those of the text that it carries after them, so the
/// inner one wins a clash. Then the envelope's are written again under `outer.`.
class LineReader {
 public:
  /// Both must outlive it.
  LineReader(const DecoderSettings& settings, Columns& columns)
      : settings_(settings), columns_(columns) {}

  /// The line must be padded as `kLinePadding` says, and last as long as the batch. It writes
  /// nothing unless all goes well. A line that is not UTF-8 is `Malformed`.
  Parsed read(std::string_view line);
  /// Writes the line as `message`.
  Parsed read_plain(std::string_view line);

 private:
  /// How many envelopes deep it looks.
  static constexpr std::size_t kLevels = 5;

  /// What a piece of text is inside.
  struct Nest {
    std::size_t level;
    /// How many more fields the record may have.
    std::size_t room;

    Nest within(std::size_t fields) const { return {level + 1, room - fields}; }
  };

  Parsed read_any(std::string_view line, Nest nest);
  Parsed read_json(std::string_view text, Nest nest);
  Parsed read_logfmt(std::string_view text, Nest nest);
  Parsed read_combined(std::string_view text, Nest nest);
  Parsed read_cri(std::string_view text, Nest nest);
  Parsed read_syslog(std::string_view line, Nest nest);
  Parsed read_row(std::string_view line, Nest nest);
  Parsed read_match(std::string_view line, Nest nest);

  /// Reads the text that `envelope` carries, and says whether that was a record.
  bool open(std::string_view text, std::string_view envelope, Nest nest);
  /// Writes an envelope with fixed names, the last of which is its text.
  template <typename Cells>
  void write_envelope(std::string_view line, const Cells& cells,
                      std::span<const FixedNames::Wanted> wanted, Nest inner);
  void write_parameters();
  std::string_view padded_copy(std::string_view text);

  const DecoderSettings& settings_;
  Columns& columns_;
  std::array<KeyedReader<JsonShape>, kLevels> json_;
  KeyedReader<LogfmtShape> logfmt_;
  FixedNames plain_names_;
  FixedNames combined_names_;
  FixedNames cri_names_;
  FixedNames syslog_names_;
  /// Those of the table or the pattern.
  FixedNames given_names_;
  Syslog syslog_;
  Positions parameters_;
  std::string scratch_;
  std::vector<Cell> cells_;
  std::vector<std::string_view> groups_;
};

}  // namespace weir::proto
