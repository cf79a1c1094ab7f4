#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/operators/grid.hpp"
#include "core/sql/ast.hpp"

namespace weir {

/// Decides which rows a filter or a sample holds on to, within a limit on memory.
class Keeper {
 public:
  struct Row {
    /// Its number in the stream.
    Position number;
    /// On the window's axis; its time if there is no window.
    Position position;
    std::string packed{};
  };
  struct Offered {
    std::uint32_t index;
    Position number;
    Position position;
    /// Of the key that it is sampled by, or of its number.
    std::uint64_t hash;
  };
  /// Packs the offered row with that index. Called once for each row that is taken, in order.
  using Packer = std::function<std::string(std::uint32_t index)>;

  struct Kept {
    /// In the order they came.
    std::vector<Row> rows{};
    /// Of a sample.
    std::optional<double> fraction{};
    /// If rows of the span had to make way for newer ones, the position from which none did.
    std::optional<Position> whole_from{};
  };

  virtual ~Keeper() = default;

  virtual void offer(std::span<const Offered> rows, const Packer& pack) = 0;
  /// What lies before `first` will not be asked for again.
  virtual void expire(Position /*first*/) {}
  virtual Kept read(Span span) const = 0;
  virtual std::size_t memory() const = 0;

 protected:
  static Row take(const Offered& row, const Packer& pack) {
    return {row.number, row.position, pack(row.index)};
  }
  static std::size_t bytes_of(const Row& row) { return sizeof(Row) + row.packed.capacity(); }
};

/// The newest `rows` rows.
std::unique_ptr<Keeper> keep_latest(std::size_t rows, std::size_t memory_bytes);

/// A sample of all the rows offered.
std::unique_ptr<Keeper> keep_sample(const sql::Sample& sample, std::uint64_t seed,
                                    std::size_t memory_bytes);

/// A sample of the rows from any position up to the newest.
std::unique_ptr<Keeper> keep_moving_sample(const sql::Sample& sample, std::uint64_t seed,
                                           std::size_t memory_bytes);

}  // namespace weir
