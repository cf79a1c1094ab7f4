#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "core/engine/statements/session.hpp"

namespace weir {

/// Rows for a set or a matcher, checked and ready to add.
struct Insertion {
  /// Throws an Error unless the statement names a set or matcher, and its rows suit that.
  static Insertion of(const sql::Insert& insert, const Session& session);

  std::string name;
  /// The hashes of a set's keys, or a matcher's packed ids with their keywords.
  std::vector<std::uint64_t> keys{};
  std::vector<std::pair<std::string, std::string>> subscriptions{};

  bool empty() const { return keys.empty() && subscriptions.empty(); }
  void append(const Insertion& more);
  /// One for each different row, in order.
  std::vector<std::uint64_t> hashes() const;
  /// Leaves out the rows that have those hashes.
  void remove(const std::vector<std::uint64_t>& sorted_hashes);

  /// A generous guess at how much more the definition takes, at its peak, while they are added.
  std::size_t growth_bytes(const Definition& definition) const;
  void add_to(const Definition& definition) const;

  void save(ByteWriter& out) const;
  static Insertion load(ByteReader& in);
};

}  // namespace weir
