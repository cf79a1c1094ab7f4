#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

#include "core/base/units.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {

/// A function whose result would be longer gives NULL.
inline constexpr std::size_t kLongestText = 4 * kMiB;

/// Copies pieces of text to a place or, given none, only measures them.
class TextWriter {
 public:
  explicit TextWriter(char* start = nullptr) : start_(start) {}

  TextWriter& append(std::string_view piece) {
    if (start_ != nullptr) std::ranges::copy(piece, start_ + size_);
    size_ += piece.size();
    return *this;
  }
  std::size_t size() const { return size_; }

 private:
  char* start_;
  std::size_t size_ = 0;
};

/// Calls `write` twice, to measure and then to copy, so that the text is built in the arena.
template <typename Write>
Value write_text(Arena& arena, Write write) {
  TextWriter measure;
  write(measure);
  if (measure.size() > kLongestText) return {};
  char* start = arena.allocate(measure.size());
  TextWriter copy(start);
  write(copy);
  return Value::text({start, copy.size()});
}

/// The values that are not NULL, as text, with the separator between them.
template <typename Values>
Value join_present(Arena& arena, const Values& values, std::string_view separator) {
  return write_text(arena, [&](TextWriter& out) {
    std::string_view before;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i].is_null()) continue;
      out.append(before).append(text_of(values[i], arena));
      before = separator;
    }
  });
}

}  // namespace weir::sql
