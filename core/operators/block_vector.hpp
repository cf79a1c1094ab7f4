#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace weir {

/// A sequence in small blocks, so that growing never holds two copies of it, and shrinking gives
/// memory back.
template <typename T>
class BlockVector {
 public:
  std::size_t size() const { return size_; }
  T& operator[](std::size_t i) { return blocks_[i / kBlockItems][i % kBlockItems]; }
  const T& operator[](std::size_t i) const { return blocks_[i / kBlockItems][i % kBlockItems]; }
  void prefetch(std::size_t i) const {
    const auto* first = reinterpret_cast<const char*>(&(*this)[i]);
    __builtin_prefetch(first);
    __builtin_prefetch(first + sizeof(T) - 1);
  }

  void push_back(T item) {
    if (size_ % kBlockItems == 0) blocks_.emplace_back().reserve(size_ == 0 ? 1 : kBlockItems);
    blocks_.back().push_back(std::move(item));
    ++size_;
  }
  /// Keeps no more than the first `size`.
  void truncate(std::size_t size) {
    for (; size_ > size; --size_) {
      blocks_.back().pop_back();
      if (blocks_.back().empty()) blocks_.pop_back();
    }
  }

 private:
  /// No budget counts the unused end of a block, and a small query has several blocks.
  static constexpr std::size_t kBlockItems = 64;

  std::vector<std::vector<T>> blocks_;
  std::size_t size_ = 0;
};

}  // namespace weir
