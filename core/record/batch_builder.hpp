#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/hash.hpp"
#include "core/record/batch.hpp"

namespace weir {

/// Lets a map keyed by std::string be searched with a string_view.
struct TextHash {
  using is_transparent = void;
  using is_avalanching = void;
  std::size_t operator()(std::string_view text) const { return hash_bytes(text, 0); }
};

template <typename T>
using TextMap = boost::unordered_flat_map<std::string, T, TextHash, std::equal_to<>>;

/// Makes a Batch a row at a time. Values must point into `arena()` or something it keeps.
class BatchBuilder {
 public:
  /// A column's index; valid until `take`.
  using Slot = std::uint32_t;

  /// The column of that name, made if it is new. A reserved name makes a hidden column. A column
  /// that is never set stays in the batch, empty, to say that the field was seen but not decoded.
  Slot slot(std::string_view name);
  const std::string& name(Slot slot) const { return batch_.columns[slot].name; }

  /// Sets a field of the open row. Setting it again replaces the value.
  void set(Slot slot, const Value& value) {
    Column& column = batch_.columns[slot];
    if (column.rows.empty() && column.values.size() == batch_.size) [[likely]] {
      column.values.push_back(value);
    } else {
      set_out_of_step(column, value);
    }
  }
  void finish_row() { ++batch_.size; }
  /// Sets a field, which the open row must lack, of that row and the ones after it.
  void set_rows(Slot slot, std::span<const Value> values);
  void finish_rows(std::size_t count) { batch_.size += count; }
  /// Forgets what was set since the last `finish_row`.
  void discard_row();

  /// Makes room for that many rows in the columns that every row so far has.
  void reserve(std::size_t rows);

  std::size_t rows() const { return batch_.size; }
  std::size_t slots() const { return batch_.columns.size(); }
  Arena& arena() { return batch_.arena; }
  const Arena& arena() const { return batch_.arena; }

  /// Hands over the finished rows and starts afresh.
  Batch take();

 private:
  bool is_set(const Column& column) const;
  void set_out_of_step(Column& column, Value value);

  Batch batch_;
  TextMap<Slot> slots_;
};

}  // namespace weir
