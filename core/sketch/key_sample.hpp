#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"
#include "core/sketch/key_fraction.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {

/// Every row of a fraction of the keys. Over budget, it lowers the fraction and evicts whole keys.
template <typename Row>
class KeySample {
 public:
  struct Shape {
    KeyFraction start{};  ///< The fraction until a budget is reached.
    std::size_t max_rows = SIZE_MAX;
    std::size_t budget_bytes = SIZE_MAX;

    std::size_t max_bytes() const { return budget_bytes; }
    friend bool operator==(const Shape&, const Shape&) = default;
  };

  explicit KeySample(Shape shape) : shape_(shape), kept_(shape.start) {}

  /// Ask first, to save building a row that would be turned down.
  bool keeps(std::uint64_t hash) const { return kept_.keeps(hash); }
  /// `row_bytes` is the heap memory that the row owns.
  void add(std::uint64_t hash, Row row, std::size_t row_bytes = 0) {
    if (!keeps(hash)) return;
    append(kept_.rank(hash), {std::move(row), row_bytes});
    shrink_to(shape_.budget_bytes);
  }
  void merge(const KeySample& other) {
    require_same_shape(shape_ == other.shape_);
    kept_.lower_to(other.kept_.limit());
    while (!keys_.empty() && keys_.rbegin()->first >= kept_.limit()) evict_last();
    for (const auto& [rank, rows] : other.keys_) {
      if (rank >= kept_.limit()) break;
      for (const Held& held : rows) append(rank, held);
    }
    shrink_to(shape_.budget_bytes);
  }
  /// Evicts keys until `memory()` is at most `bytes`, and the rows are within budget.
  void shrink_to(std::size_t bytes) {
    while (rows_ > shape_.max_rows || bytes_ > bytes) evict_last();
  }

  /// Key by key, and each key's rows in the order they came.
  void for_each(std::invocable<const Row&> auto visit) const {
    for (const auto& [rank, rows] : keys_) {
      for (const Held& held : rows) visit(held.row);
    }
  }
  /// The chance that a given key is in the sample.
  double fraction() const { return kept_.fraction(); }
  std::size_t keys() const { return keys_.size(); }
  std::size_t rows() const { return rows_; }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return bytes_; }
  void save(ByteWriter& out, std::invocable<ByteWriter&, const Row&> auto save_row) const {
    save_shape(out, shape_.start.seed(), shape_.start.limit(), shape_.max_rows);
    out.put(kept_.limit());
    out.put_size(rows_);
    for (const auto& [rank, rows] : keys_) {
      for (const Held& held : rows) {
        out.put(rank);
        out.put_size(held.bytes);
        save_row(out, held.row);
      }
    }
  }
  /// The budget in bytes may differ from the one it was saved under.
  void load(ByteReader& in, std::invocable<ByteReader&> auto load_row) {
    expect_shape(in, shape_.start.seed(), shape_.start.limit(), shape_.max_rows);
    KeySample loaded(shape_);
    loaded.kept_.lower_to(in.get<std::uint64_t>());
    for (std::size_t left = in.get_count(); left > 0; --left) {
      const auto rank = in.get<std::uint64_t>();
      const std::size_t row_bytes = in.get_size();
      ByteReader::require(rank < loaded.kept_.limit());
      loaded.append(rank, {load_row(in), row_bytes});
    }
    loaded.shrink_to(shape_.budget_bytes);
    *this = std::move(loaded);
  }

 private:
  struct Held {
    Row row;
    std::size_t bytes;
  };
  static constexpr std::size_t kKeyBytes = 96;  // A tree node, and two allocations' headers.

  // By size and not by capacity, so that a copy or a reloaded sample evicts the same keys.
  static std::size_t cost_of(const Held& held) { return sizeof(Held) * 3 / 2 + held.bytes; }

  void append(std::uint64_t rank, Held held) {
    std::vector<Held>& rows = keys_[rank];
    bytes_ += cost_of(held) + (rows.empty() ? kKeyBytes : 0);
    rows.push_back(std::move(held));
    ++rows_;
  }
  void evict_last() {
    const auto last = keys_.extract(std::prev(keys_.end()));
    kept_.lower_to(last.key());
    rows_ -= last.mapped().size();
    bytes_ -= kKeyBytes;
    for (const Held& held : last.mapped()) bytes_ -= cost_of(held);
  }

  Shape shape_;
  KeyFraction kept_;
  std::map<std::uint64_t, std::vector<Held>> keys_;  // By rank.
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace weir::sketch
