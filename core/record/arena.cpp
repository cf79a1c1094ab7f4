#include "core/record/arena.hpp"

#include <algorithm>
#include <cstdint>

#include "core/base/units.hpp"
#include "core/record/summary.hpp"

namespace weir {

std::span<Value> Arena::values(std::size_t count) {
  if (count == 0) return {};
  std::size_t size = count * sizeof(Value) + alignof(Value) - 1;
  void* bytes = allocate(size);
  auto* first = static_cast<Value*>(std::align(alignof(Value), count * sizeof(Value), bytes, size));
  std::uninitialized_default_construct_n(first, count);
  return {first, count};
}

std::string_view Arena::copy(std::string_view text) {
  char* bytes = allocate(text.size());
  std::ranges::copy(text, bytes);
  return {bytes, text.size()};
}

Value Arena::copy(Value value) {
  if (value.is(Type::Text)) return Value::text(copy(value.as_text()));
  if (value.is(Type::Summary)) keep(value.as_summary().shared_from_this());
  if (!value.is(Type::List) && !value.is(Type::Object)) return value;
  const std::span<Value> items = values(value.items().size());
  std::ranges::transform(value.items(), items.begin(), [this](Value item) { return copy(item); });
  return value.is(Type::List) ? Value::list(items) : Value::object(items);
}

void Arena::keep(std::shared_ptr<const void> owner, std::size_t bytes) {
  owners_.push_back(std::move(owner));
  bytes_ += bytes;
}

void Arena::grow(std::size_t size) {
  size = std::max(size, std::clamp<std::size_t>(bytes_, 64, 64 * kKiB));
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): the one way to get bytes that are not zeroed.
  auto block = std::make_shared_for_overwrite<char[]>(size);
  free_ = {block.get(), size};
  keep(std::move(block), size);
}

void Arena::swap(Arena& other) noexcept {
  owners_.swap(other.owners_);
  std::swap(free_, other.free_);
  std::swap(bytes_, other.bytes_);
}

OwnedValue::OwnedValue(Value value) : value_(value) {
  if (value.is_null() || value.is_number()) return;
  arena_ = std::make_shared<Arena>();
  value_ = arena_->copy(value);
}

}  // namespace weir
