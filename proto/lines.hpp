#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "proto/decoder.hpp"

namespace weir::proto {

/// The lines that a batch was made from, and who sent them. The batch must outlive it.
class Lines {
 public:
  struct Run {
    std::size_t rows;
    /// Empty for none.
    std::string_view peer;
  };

  explicit Lines(const Decoded& decoded);

  std::size_t size() const { return lines_.size(); }
  std::size_t bytes() const;
  std::string_view operator[](std::size_t row) const { return lines_[row].as_text(); }
  std::string_view peer(std::size_t row) const;
  /// The rows from that one on that have the same peer.
  Run peer_from(std::size_t row) const;

 private:
  std::span<const Value> lines_;
  const Column* peers_;
};

/// The rows of a batch that agree on one field.
struct Part {
  /// As text; empty where the field is missing or NULL.
  std::string value;
  std::vector<std::uint32_t> rows{};
};

/// Groups the rows by a field that the batch's projection names, in order of first appearance.
std::vector<Part> split_by(const Decoded& decoded, std::string_view field);

/// A batch of just those rows, decoded again. It counts no record as oversize.
Decoded decode_rows(const Decoded& decoded, std::span<const std::uint32_t> rows,
                    std::shared_ptr<const Projection> projection);

}  // namespace weir::proto
