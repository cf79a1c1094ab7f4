#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include <gtest/gtest.h>

namespace weir::proto {

using Pieces = std::vector<std::string_view>;

/// What `read` makes of the bytes in one piece. It must make the same of them in pieces of a few
/// small sizes, and cut in two at any place near the start.
template <typename Read>
auto at_every_split(std::string_view bytes, Read read) {
  constexpr std::size_t kMostCuts = 512;
  auto whole = read(Pieces{bytes});
  const auto check = [&](const Pieces& pieces) {
    EXPECT_EQ(read(pieces), whole) << testing::PrintToString(pieces);
  };
  for (const std::size_t size : {1, 2, 3, 7, 16}) {
    Pieces pieces;
    for (std::size_t at = 0; at < bytes.size(); at += size)
      pieces.push_back(bytes.substr(at, size));
    check(pieces);
  }
  for (std::size_t at = 1; at < bytes.size() && at <= kMostCuts; ++at) {
    check({bytes.substr(0, at), bytes.substr(at)});
  }
  return whole;
}

}  // namespace weir::proto
