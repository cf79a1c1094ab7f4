#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "proto/decoder.hpp"
#include "proto/formats/columns.hpp"
#include "proto/formats/line.hpp"
#include "proto/formats/stencil.hpp"

namespace weir::proto {

/// Parses lines into the rows of one batch.
class BatchWriter {
 public:
  BatchWriter(const DecoderSettings& settings, std::shared_ptr<const Projection> projection);
  BatchWriter(const BatchWriter&) = delete;
  BatchWriter& operator=(const BatchWriter&) = delete;

  /// The `_peer` of the rows that follow; empty for none.
  void set_peer(std::string_view peer);
  /// Copies the line. About `bytes_to_come` follow it, for which room is made at the same time.
  void add(std::string_view line, std::size_t bytes_to_come);
  /// For the line that is added next. Either every line has one, or none has.
  void stamp_next(Instant stamp) { decoded_.stamps.push_back(stamp); }
  void count_oversize(std::size_t records) { decoded_.oversize += records; }

  /// Whether it has as many rows, bytes or columns as a batch should.
  bool is_full() const;
  Decoded finish() &&;

 private:
  BatchBuilder& builder() { return columns_.builder(); }
  std::string_view copy_padded(std::string_view line, std::size_t bytes_to_come);
  void read_alone(std::string_view line, const Value& peer, std::size_t bytes_to_come);
  void finish_row(std::string_view line, const Value& peer);
  void read_waiting();
  void write_fitting(std::size_t first, std::size_t count);

  Decoded decoded_;
  Columns columns_;
  LineReader reader_;
  Columns::Slot peer_slot_;
  Value peer_;
  std::span<char> room_;
  std::size_t line_bytes_ = 0;

  std::optional<Stencil> stencil_;
  std::size_t stencils_tried_ = 0;
  /// Lines that wait for the stencil to read them together.
  std::array<std::string_view, Lanes::kMost> waiting_lines_;
  Lanes::Values waiting_peers_;
  std::size_t waiting_ = 0;
  std::size_t waiting_bytes_ = 0;
};

}  // namespace weir::proto
