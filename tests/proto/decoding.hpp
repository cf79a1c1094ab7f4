#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <gtest/gtest.h>

#include "core/record/convert.hpp"
#include "proto/decoder.hpp"
#include "proto/splitter.hpp"
#include "tests/proto/splits.hpp"

namespace weir::proto {

using Rows = std::vector<std::string>;

/// What came of some input. A row is written as `name=JSON`, for each visible field in turn.
struct Outcome {
  Rows rows{};
  Rows raw{};
  std::size_t malformed = 0;
  std::size_t oversize = 0;

  friend bool operator==(const Outcome&, const Outcome&) = default;
};

inline Outcome outcome_of(std::span<const Decoded> batches) {
  Outcome outcome;
  for (const Decoded& decoded : batches) {
    const RowView view(decoded.records);
    for (std::size_t row = 0; row < decoded.records.size; ++row) {
      std::string& text = outcome.rows.emplace_back();
      for (const RowView::Cell& cell : view[row]) {
        if (cell.column->name == kRawField) outcome.raw.emplace_back(cell.value().as_text());
        if (cell.column->hidden) continue;
        text += (text.empty() ? "" : " ") + cell.column->name + '=';
        append_json(text, cell.value());
      }
    }
    outcome.malformed += decoded.malformed;
    outcome.oversize += decoded.oversize;
  }
  return outcome;
}

inline Outcome decode(std::string_view bytes, const DecoderSettings& settings = {}) {
  Decoder decoder(settings);
  decoder.feed(bytes);
  decoder.end();
  return outcome_of(decoder.take());
}

inline std::string row_of(std::string_view line, Format format = Format::Auto) {
  const Outcome outcome = decode(line, {.format = format});
  EXPECT_EQ(outcome.malformed, 0) << line;
  return outcome.rows.size() == 1 ? outcome.rows.front() : "not one row";
}

/// The records' lines, and then "dropped" for each that was too long.
inline Rows lines_in_pieces(const Pieces& pieces, const DecoderSettings& settings) {
  Splitter splitter(settings);
  Rows lines;
  for (std::size_t i = 0; i <= pieces.size(); ++i) {
    i < pieces.size() ? splitter.feed(pieces[i]) : splitter.end();
    while (const auto line = splitter.next()) lines.emplace_back(*line);
    EXPECT_LE(splitter.pending_bytes(), 4 * settings.limits.line_bytes);
  }
  EXPECT_EQ(splitter.pending_bytes(), 0);
  lines.insert(lines.end(), splitter.take_oversize(), "dropped");
  return lines;
}

/// Also checks that it makes no difference how the bytes are split.
inline Rows lines_of(std::string_view bytes, const DecoderSettings& settings = {}) {
  return at_every_split(bytes,
                        [&](const Pieces& pieces) { return lines_in_pieces(pieces, settings); });
}

}  // namespace weir::proto
