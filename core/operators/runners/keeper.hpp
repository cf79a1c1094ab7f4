#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/base/bytes.hpp"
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
    /// In the order they came. Valid until the keeper changes.
    std::vector<const Row*> rows{};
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
  /// Lets go of what does not fit in so many bytes, now and from now on.
  void limit(std::size_t bytes) {
    max_bytes_ = bytes;
    shed();
  }

  virtual void save(ByteWriter& out) const = 0;
  /// Into a new one of the same kind. It lets go of what there is no room for.
  virtual void load(ByteReader& in) = 0;

 protected:
  std::size_t max_bytes() const { return max_bytes_; }
  static void save_row(ByteWriter& out, const Row& row);
  static Row load_row(ByteReader& in);
  static Row take(const Offered& row, const Packer& pack) {
    return {row.number, row.position, pack(row.index)};
  }
  static std::size_t bytes_of(const Row& row) { return sizeof(Row) + row.packed.capacity(); }

 private:
  virtual void shed() = 0;

  std::size_t max_bytes_ = SIZE_MAX;
};

/// The newest `rows` rows.
std::unique_ptr<Keeper> keep_latest(std::size_t rows);

/// A sample of all the rows offered.
std::unique_ptr<Keeper> keep_sample(const sql::Sample& sample, std::uint64_t seed);

/// A sample of the rows from any position up to the newest.
std::unique_ptr<Keeper> keep_moving_sample(const sql::Sample& sample, std::uint64_t seed);

}  // namespace weir
