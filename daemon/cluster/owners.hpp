#pragma once

#include <map>
#include <string>

#include "daemon/cluster/roster.hpp"

// Kafka assigns the partitions. Whoever is given one writes its address in the roster, so that a
// question has one node to ask for each.
namespace weir::daemon::cluster {

/// Addresses, by the names of the partitions.
inline std::map<std::string, std::string> owners_in(const Roster& roster) {
  const std::string prefix = "owner/";
  std::map<std::string, std::string> owners;
  for (Roster::Entry& entry : roster.starting_with(prefix)) {
    owners.emplace(entry.key.substr(prefix.size()), std::move(entry.value));
  }
  return owners;
}

inline bool is_claimed(const Roster& roster, const TopicPartition& partition) {
  const std::string key = "owner/" + partition.name();
  const std::vector<Roster::Entry> found = roster.starting_with(key);
  return !found.empty() && found.front().key == key;
}

inline void claim(Roster& roster, const TopicPartition& partition, const std::string& address) {
  roster.post("owner/" + partition.name(), address);
}

}  // namespace weir::daemon::cluster
