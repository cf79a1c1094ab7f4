#include "proto/lines.hpp"

#include <utility>

#include "core/record/batch_builder.hpp"
#include "core/record/convert.hpp"
#include "proto/batch_writer.hpp"

namespace weir::proto {

Lines::Lines(const Decoded& decoded) : peers_(decoded.records.find(kPeerField)) {
  if (const Column* raw = decoded.records.find(kRawField)) lines_ = raw->values;
}

std::size_t Lines::bytes() const {
  std::size_t bytes = 0;
  for (const Value line : lines_) bytes += line.as_text().size();
  return bytes;
}

std::string_view Lines::peer(std::size_t row) const {
  if (peers_ == nullptr) return {};
  const Value peer = peers_->values.size() == size() ? peers_->values[row] : peers_->at(row);
  return peer.is_null() ? std::string_view() : peer.as_text();
}

Lines::Run Lines::peer_from(std::size_t row) const {
  Run run{.rows = 1, .peer = peer(row)};
  for (; row + run.rows < size(); ++run.rows) {
    const std::string_view next = peer(row + run.rows);
    if (next.begin() != run.peer.begin() && next != run.peer) break;
  }
  return run;
}

std::vector<Part> split_by(const Decoded& decoded, std::string_view field) {
  const Column* column = decoded.records.find(field);
  std::vector<Part> parts;
  TextMap<std::size_t> indexes;
  std::string spelled;
  for (std::uint32_t row = 0; row < decoded.records.size; ++row) {
    const Value value = column ? column->at(row) : Value();
    if (!value.is(Type::Text)) spelled = value.is_null() ? "" : to_text(value);
    const std::string_view text = value.is(Type::Text) ? value.as_text() : spelled;
    auto found = indexes.find(text);
    if (found == indexes.end()) {
      found = indexes.emplace(text, parts.size()).first;
      parts.push_back({.value = std::string(text)});
    }
    parts[found->second].rows.push_back(row);
  }
  return parts;
}

Decoded decode_rows(const Decoded& decoded, std::span<const std::uint32_t> rows,
                    std::shared_ptr<const Projection> projection) {
  const Lines lines(decoded);
  std::size_t bytes_to_come = 0;
  for (const std::uint32_t row : rows) bytes_to_come += lines[row].size();
  BatchWriter writer(decoded.settings, std::move(projection));
  for (const std::uint32_t row : rows) {
    writer.set_peer(lines.peer(row));
    bytes_to_come -= lines[row].size();
    writer.add(lines[row], bytes_to_come);
  }
  return std::move(writer).finish();
}

}  // namespace weir::proto
