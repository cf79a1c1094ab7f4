#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/base/estimate.hpp"
#include "core/record/batch.hpp"
#include "core/store/encoding.hpp"
#include "core/store/field_table.hpp"

namespace weir::store {

/// The range of a field's numbers among all the records that a sample was drawn from.
struct Reach {
  Interval values{kInfinity, -kInfinity};
  /// Of each number divided by its record's priority.
  Interval scaled{kInfinity, -kInfinity};

  bool is_empty() const { return values.low > values.high; }
  void merge(const Reach& other) {
    values = {std::min(values.low, other.values.low), std::max(values.high, other.values.high)};
    scaled = {std::min(scaled.low, other.scaled.low), std::max(scaled.high, other.scaled.high)};
  }
};

/// A record's place in a draw: `rank` is a uniform number in (0, 1) divided by `priority`.
struct Ticket {
  double rank = 0;
  double priority = 1;
};

/// Packs the records of a batch that samples take. The batch must outlive it.
class RowPacker {
 public:
  RowPacker(std::span<const Value> times, std::span<const FieldTable::Known> columns);

  void pack(std::uint32_t row, ValueWriter& out);

 private:
  struct Cell {
    FieldId id;
    const Value* value;
  };

  void index_sparse_columns();

  std::span<const Value> times_;
  std::vector<FieldTable::Known> dense_;
  std::vector<FieldTable::Known> sparse_;
  /// The cells of `sparse_` by row, and where each row's begin; made when first needed.
  std::vector<Cell> cells_;
  std::vector<std::uint32_t> starts_;
};

/// The records whose rank is below a threshold, which falls as the sample is thinned. A record is
/// then held with probability `priority × threshold`, at most 1 (Duffield, Lund and Thorup,
/// "Priority sampling", 2007). Records that share a rank stay or go together.
class RowSample {
 public:
  /// It thins itself to this many rows whenever it has a quarter more.
  static constexpr std::size_t kCapacity = 12'288;

  /// A field to read, and the name of its column.
  struct Wanted {
    FieldId id;
    std::string name;
  };

  void add(Ticket ticket, std::uint32_t row, RowPacker& packer) {
    ++records_;
    if (ticket.rank < threshold_) keep(ticket, row, packer);
  }
  /// A ticket for each row.
  void add_all(std::span<const Ticket> tickets, RowPacker& packer);
  void widen(FieldId field, const Reach& reach);
  void merge(const RowSample& other);
  /// Lowers the threshold to at most this, and frees all spare room.
  void thin(double threshold);
  /// A copy with just those fields, and a threshold of at most this.
  RowSample excerpt(const Renumbering& fields, double threshold) const;

  /// `_time` and those fields, of every row. Text points into the sample.
  Batch read(std::span<const Wanted> fields) const;
  /// How many records each row stands for. Given enough rows, they add up to `records()`.
  std::vector<double> weights() const;
  Ticket ticket(std::size_t row) const { return rows_[row].ticket; }
  Reach reach(FieldId field) const;

  std::size_t rows() const { return rows_.size(); }
  /// How many were offered.
  std::uint64_t records() const { return records_; }
  /// 1 until a record has been turned down.
  double threshold() const { return threshold_; }
  /// What the rows take, without spare room.
  std::size_t row_bytes() const { return cells_.size() + rows_.size() * sizeof(Row); }
  bool has_spare_room() const { return cells_.memory() > cells_.size() + kValuePaddingBytes; }
  std::size_t memory() const;

  void save(ByteWriter& out) const;
  /// Into an empty sample.
  void load(ByteReader& in);

 private:
  struct Row {
    Ticket ticket;
    std::size_t end;  // Its cells begin where the previous row's end.
  };
  struct FieldReach {
    FieldId id;
    Reach reach;
  };

  void keep(Ticket ticket, std::uint32_t row, RowPacker& packer);
  void load_row(ByteReader& in);
  void rebuild(std::span<const RowSample* const> parts);

  ValueWriter cells_;
  std::vector<Row> rows_;
  std::vector<FieldReach> reaches_;  // By id.
  std::uint64_t records_ = 0;
  double threshold_ = 1;
};

}  // namespace weir::store
