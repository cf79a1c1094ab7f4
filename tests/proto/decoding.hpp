#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/record/convert.hpp"
#include "proto/decoder.hpp"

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

inline Outcome outcome_of(const std::vector<Decoded>& batches) {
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

}  // namespace weir::proto
