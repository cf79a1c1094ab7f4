#pragma once

#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/cluster/tail.hpp"

namespace weir::daemon::cluster {

/// A small table that every node keeps a copy of, in a compacted topic. Safe on any thread.
class Roster {
 public:
  struct Entry {
    std::string key;
    std::string value;
    /// In the order that they were written.
    Offset offset;
  };

  explicit Roster(Brokers& brokers);

  const Tail& tail() const { return tail_; }
  /// In the order of their keys.
  std::vector<Entry> starting_with(const std::string& prefix) const;

  /// Returns once this copy has it, and so all that was written before. Throws `Unavailable`, and
  /// it may then be written all the same.
  void put(const std::string& key, std::string_view value);
  /// These two wait for nothing, and may come to nothing.
  void post(const std::string& key, std::string_view value);
  void erase(const std::string& key);

 private:
  Brokers& brokers_;
  mutable std::mutex mutex_;
  std::map<std::string, Entry, std::less<>> entries_;
  Tail tail_;
};

}  // namespace weir::daemon::cluster
