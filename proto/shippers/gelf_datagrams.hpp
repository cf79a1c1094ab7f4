#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <string>
#include <string_view>

#include "proto/shippers/entry_writer.hpp"

namespace weir::proto {

/// GELF over UDP: plain or compressed, whole or in chunks that come in any order. One thread at a
/// time. No input makes it throw. `now` is on any clock that does not go back.
class GelfDatagrams {
 public:
  /// How long a message's chunks have to arrive.
  static constexpr Duration kPatience = std::chrono::seconds(5);

  explicit GelfDatagrams(const ShipperLimits& limits) : limits_(limits), writer_(limits) {}

  void add(std::string_view sender, std::string_view datagram, Duration now, Entries& out);

  /// Counts and forgets the unfinished messages that are overdue, and then the oldest of the rest
  /// until it holds no more than `most_bytes`.
  void expire(Duration now, std::size_t most_bytes, Entries& out);
  std::size_t held_bytes() const { return held_bytes_; }

 private:
  struct Unfinished {
    /// The message's id and its sender.
    std::string key;
    Duration began;
    std::size_t count;
    std::map<std::uint8_t, std::string> chunks{};
    std::size_t bytes = 0;
  };
  using Place = std::list<Unfinished>::iterator;

  void add_chunk(std::string_view sender, std::string_view datagram, Duration now, Entries& out);
  void convert(std::string_view message, Entries& out);
  void forget(Place place);

  ShipperLimits limits_;
  EntryWriter writer_;
  /// Oldest first.
  std::list<Unfinished> unfinished_;
  std::map<std::string_view, Place> places_;
  std::size_t held_bytes_ = 0;
};

}  // namespace weir::proto
