#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "core/record/value.hpp"

namespace weir {

/// Owns what Values point at, and frees it all at once. Moving it leaves those Values valid.
class Arena {
 public:
  Arena() = default;
  Arena(Arena&& other) noexcept { swap(other); }
  Arena& operator=(Arena&& other) noexcept {
    Arena(std::move(other)).swap(*this);
    return *this;
  }

  /// Uninitialised bytes.
  char* allocate(std::size_t size) {
    if (size > free_.size()) grow(size);
    char* bytes = free_.data();
    free_ = free_.subspan(size);
    return bytes;
  }
  /// That many NULLs.
  std::span<Value> values(std::size_t count);

  std::string_view copy(std::string_view text);
  /// A copy that depends on nothing but this arena.
  Value copy(Value value);

  /// Keeps something else that Values point into, such as a read buffer, alive.
  void keep(std::shared_ptr<const void> owner, std::size_t bytes = 0);

  std::size_t memory() const { return bytes_; }

 private:
  void grow(std::size_t size);
  void swap(Arena& other) noexcept;

  std::vector<std::shared_ptr<const void>> owners_;
  std::span<char> free_;
  std::size_t bytes_ = 0;
};

/// A value that keeps its own bytes alive. Copies share them.
class OwnedValue {
 public:
  OwnedValue() = default;
  explicit OwnedValue(Value value);

  Value get() const { return value_; }

 private:
  std::shared_ptr<Arena> arena_;
  Value value_;
};

}  // namespace weir
