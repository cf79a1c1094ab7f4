#include "proto/framing/octet_count.hpp"

#include "core/base/text.hpp"

namespace weir::proto {

OctetCount octet_count_of(std::string_view text) {
  constexpr std::size_t kMostCountDigits = 9;
  constexpr std::size_t kMostPriorityDigits = 3;

  std::size_t at = 0;
  std::size_t number = 0;
  const auto take_number = [&](std::size_t most_digits) {
    const std::size_t first = at;
    for (number = 0; at < text.size() && at - first < most_digits && is_digit(text[at]); ++at) {
      number = number * 10 + (text[at] - '0');
    }
    return at > first;
  };
  const auto take = [&](char c) {
    const bool is_there = at < text.size() && text[at] == c;
    at += is_there ? 1 : 0;
    return is_there;
  };

  if (text.starts_with('0') || !take_number(kMostCountDigits)) return {};
  const OctetCount count{.bytes = number, .prefix_bytes = at + 1};
  if (!take(' ') || !take('<') || !take_number(kMostPriorityDigits) || !take('>')) {
    return {.is_cut = at == text.size()};
  }
  return count.bytes >= at - count.prefix_bytes ? count : OctetCount();
}

}  // namespace weir::proto
