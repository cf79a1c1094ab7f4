#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

namespace weir::sketch {

template <typename T>
std::size_t heap_bytes(const std::vector<T>& items) {
  return items.capacity() * sizeof(T);
}

/// A short string lives inside its object.
inline std::size_t heap_bytes(const std::string& text) {
  return text.capacity() > std::string().capacity() ? text.capacity() + 1 : 0;
}

/// Boost's flat tables keep sixteen bytes of metadata for every fifteen slots.
template <typename Table>
  requires requires(const Table& table) { table.bucket_count(); }
std::size_t heap_bytes(const Table& table) {
  return table.bucket_count() * (15 * sizeof(typename Table::value_type) + 16) / 15;
}

/// The most that a flat table of `size` entries takes: it doubles when seven eighths full.
constexpr std::size_t max_table_bytes(std::size_t size, std::size_t entry_bytes) {
  return (size + 16) * (entry_bytes + 2) * 5 / 2;
}

/// Makes room for one more item as push_back would, but for no more than `limit` while that will
/// do.
template <typename T>
void grow_within(std::vector<T>& items, std::size_t limit) {
  if (items.size() < items.capacity() || items.size() >= limit) return;
  items.reserve(std::min(limit, std::max<std::size_t>(2, 2 * items.size())));
}

}  // namespace weir::sketch
