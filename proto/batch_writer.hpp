#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

#include "proto/decoder.hpp"
#include "proto/formats/columns.hpp"
#include "proto/formats/line.hpp"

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
  void count_oversize(std::size_t records) { decoded_.oversize += records; }

  /// A line that is past a limit adds none.
  std::size_t rows() const { return columns_.builder().rows(); }
  /// Whether it has as many rows, bytes or columns as a batch should.
  bool is_full() const;
  Decoded finish() &&;

 private:
  BatchBuilder& builder() { return columns_.builder(); }
  std::string_view copy_padded(std::string_view line, std::size_t bytes_to_come);
  void finish_row(std::string_view line);

  Decoded decoded_;
  Columns columns_;
  LineReader reader_;
  Columns::Slot peer_slot_;
  Value peer_;
  std::span<char> room_;
  std::size_t line_bytes_ = 0;
};

}  // namespace weir::proto
