#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gtest/gtest.h>

#include "proto/shippers/inflater.hpp"
#include "proto/shippers/receiver.hpp"

namespace weir::proto {

using Objects = std::vector<std::string>;

/// All that came of a connection or a request.
struct Heard {
  Objects objects{};
  Skipped skipped{};
  std::string reply{};
  std::optional<ErrorCode> fault{};

  void add(const Entries& entries);
  friend bool operator==(const Heard&, const Heard&) = default;
};

void PrintTo(const Heard& heard, std::ostream* out);  // NOLINT(*-identifier-naming): gtest's.

std::string compressed(Compression compression, std::string_view bytes);
/// Feeds the pieces, and ends the connection.
Heard hear_pieces(Receiver& receiver, const std::vector<std::string_view>& pieces);
/// Feeds the bytes, and gives the connection up after that many turns.
Heard hear_turns(Receiver& receiver, std::string_view bytes, int turns);

/// What a receiver makes of the bytes, having checked that no way to split them changes it.
template <typename Kind, typename... More>
Heard hear(std::string_view bytes, const ShipperLimits& limits = {}, const More&... more) {
  const auto hear_in = [&](const std::vector<std::string_view>& pieces) {
    Kind receiver(limits, more...);
    return hear_pieces(receiver, pieces);
  };
  Heard whole = hear_in({bytes});
  for (std::size_t cut = 1; cut < bytes.size(); cut += 1 + bytes.size() / 200) {
    EXPECT_EQ(hear_in({bytes.substr(0, cut), bytes.substr(cut)}), whole) << "cut at " << cut;
  }
  std::vector<std::string_view> singly;
  singly.reserve(bytes.size());
  for (std::size_t at = 0; at < bytes.size(); ++at) singly.push_back(bytes.substr(at, 1));
  EXPECT_EQ(hear_in(singly), whole) << "a byte at a time";
  return whole;
}

/// Copies of the bytes, each with a few of them changed, lost or repeated. Always the same ones.
std::vector<std::string> mutations_of(std::string_view bytes, std::size_t count);

}  // namespace weir::proto
