#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/hash.hpp"

namespace weir::fuzz {

/// The input, cut at places that depend only on it. Each piece is a copy, so that reading past its
/// end, or keeping it, shows.
inline std::vector<std::vector<char>> pieces_of(std::string_view input) {
  std::vector<std::vector<char>> pieces;
  for (std::uint64_t state = hash_bytes(input, 0); !input.empty(); ++state) {
    const std::size_t size = 1 + hash_bytes(std::to_string(state), 0) % (state % 3 == 0 ? 3 : 60);
    const std::string_view piece = input.substr(0, size);
    pieces.emplace_back(piece.begin(), piece.end());
    input.remove_prefix(piece.size());
  }
  return pieces;
}

inline std::string_view view_of(const std::vector<char>& piece) {
  return {piece.data(), piece.size()};
}

/// Runs `work`, which may refuse its input but not fail in any other way. False if it refused.
bool accepts(auto work) {
  try {
    work();
    return true;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace weir::fuzz
