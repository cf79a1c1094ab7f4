#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

// Searches that are quick on short text because they may read past its end. Whatever they are given
// must be part of a padded line.

namespace weir::proto {

/// How many readable bytes must follow a line. The first of them must be a newline.
inline constexpr std::size_t kLinePadding = 64;

#ifdef __SSE2__

inline constexpr std::size_t kBlockBytes = sizeof(__m128i);

inline __m128i load_block(const char* at) {
  return _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
}

/// Where the first of those bytes is, or the size of the text if it has none.
template <char... Bytes>
[[gnu::always_inline]] inline std::size_t length_until(std::string_view text) {
  for (std::size_t at = 0; at < text.size(); at += kBlockBytes) {
    const __m128i block = load_block(text.begin() + at);
    const unsigned found = _mm_movemask_epi8((_mm_cmpeq_epi8(block, _mm_set1_epi8(Bytes)) | ...));
    if (found != 0) return std::min(at + std::countr_zero(found), text.size());
  }
  return text.size();
}

/// The first byte that is below `Least`, one of `Stops`, or not ASCII.
template <char Least, char... Stops>
[[gnu::always_inline]] inline const char* find_stop(const char* at) {
  for (;; at += kBlockBytes) {
    const __m128i block = load_block(at);
    const unsigned found = _mm_movemask_epi8((_mm_cmplt_epi8(block, _mm_set1_epi8(Least)) | ... |
                                              _mm_cmpeq_epi8(block, _mm_set1_epi8(Stops))));
    if (found != 0) return at + std::countr_zero(found);
  }
}

/// A few bytes to look for, which need no padding themselves.
class Prefix {
 public:
  static constexpr std::size_t kMostBytes = kBlockBytes;

  explicit Prefix(std::string_view text) : needed_((1U << text.size()) - 1) {
    text.copy(reinterpret_cast<char*>(&bytes_), text.size());
  }
  bool stands_at(const char* at) const {
    return (_mm_movemask_epi8(_mm_cmpeq_epi8(load_block(at), bytes_)) & needed_) == needed_;
  }

 private:
  __m128i bytes_{};
  unsigned needed_;
};

inline bool stands_at(const char* at, std::string_view text) {
  if (text.size() > kBlockBytes) return std::memcmp(at, text.data(), text.size()) == 0;
  const unsigned equal =
      _mm_movemask_epi8(_mm_cmpeq_epi8(load_block(at), load_block(text.begin())));
  return static_cast<std::size_t>(std::countr_one(equal)) >= text.size();
}

#else

template <char... Bytes>
std::size_t length_until(std::string_view text) {
  return std::ranges::find_if(text, [](char c) { return ((c == Bytes) || ...); }) - text.begin();
}

template <char Least, char... Stops>
const char* find_stop(const char* at) {
  while (static_cast<signed char>(*at) >= Least && ((*at != Stops) && ...)) ++at;
  return at;
}

class Prefix {
 public:
  static constexpr std::size_t kMostBytes = 16;

  explicit Prefix(std::string_view text) : text_(text) {}
  bool stands_at(const char* at) const { return std::string_view(at, text_.size()) == text_; }

 private:
  std::string_view text_;
};

inline bool stands_at(const char* at, std::string_view text) {
  return std::memcmp(at, text.data(), text.size()) == 0;
}

#endif

/// May be false of ASCII that is followed closely by other bytes.
inline bool is_surely_ascii(std::string_view text) {
  std::uint64_t all = 0;
  for (std::size_t at = 0; at < text.size(); at += sizeof all) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.begin() + at, sizeof word);
    all |= word;
  }
  return (all & 0x8080808080808080) == 0;
}

/// Where the first quote that no backslash escapes is, or the size of the text if it has none.
[[gnu::always_inline]] inline std::size_t length_until_quote(std::string_view text) {
  std::size_t at = length_until<'"', '\\'>(text);
  while (at + 1 < text.size() && text[at] == '\\') {
    at += 2 + length_until<'"', '\\'>(text.substr(at + 2));
  }
  return at < text.size() && text[at] == '"' ? at : text.size();
}

}  // namespace weir::proto
