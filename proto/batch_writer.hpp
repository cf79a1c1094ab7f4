#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "core/record/batch_builder.hpp"
#include "proto/decoder.hpp"
#include "proto/formats/field.hpp"
#include "proto/formats/json_shape.hpp"

namespace weir::proto {

/// Parses lines into the rows of one batch.
class BatchWriter {
 public:
  BatchWriter(const DecoderSettings& settings, std::shared_ptr<const Projection> projection);

  /// The `_peer` of the rows that follow; empty for none.
  void set_peer(std::string_view peer);
  /// Copies the line. About `bytes_to_come` follow it, for which room is made at the same time.
  void add(std::string_view line, std::size_t bytes_to_come);
  void count_oversize(std::size_t records) { decoded_.oversize += records; }

  /// Whether it has as many rows, bytes or columns as a batch should.
  bool is_full() const;
  Decoded finish() &&;

 private:
  /// Where a field goes.
  struct Target {
    BatchBuilder::Slot slot;
    bool wanted;
  };

  /// A shape that records of this batch have had, and where the values that it gives go.
  struct KnownShape {
    JsonShape shape;
    std::vector<BatchBuilder::Slot> slots{};
  };

  std::string_view copy_padded(std::string_view line, std::size_t bytes_to_come);
  bool write_by_shape(std::string_view line);
  void learn_shape(std::string_view line);
  void finish_row(std::string_view line);
  Parsed parse(std::string_view line);
  void write_fields();
  Target target_of(std::string_view name);

  Decoded decoded_;
  BatchBuilder builder_;
  BatchBuilder::Slot raw_slot_;
  BatchBuilder::Slot peer_slot_;
  Value peer_;
  Fields fields_;
  /// For each position, where the last record's field went. The next is nearly always the same.
  std::vector<Target> layout_;
  std::vector<KnownShape> shapes_;
  std::size_t shapes_tried_ = 0;
  std::vector<Value> shape_values_;
  std::span<char> room_;
  std::size_t line_bytes_ = 0;
};

}  // namespace weir::proto
