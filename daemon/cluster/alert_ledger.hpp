#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "daemon/cluster/catalog_log.hpp"
#include "daemon/cluster/roster.hpp"

namespace weir::daemon::cluster {

/// The states of the alerts on aggregates, in the roster. Each state has a version, and of those
/// written with one version only the first counts. So even if two nodes judge an alert at once,
/// just one of them tells of each change. For the thread that judges.
class AlertLedger {
 public:
  AlertLedger(Brokers& brokers, Roster& roster, const CatalogLog& catalog)
      : brokers_(brokers), roster_(roster), catalog_(catalog) {}

  // As those of a ClusterLink.
  void fetch(const Definition& alert);
  bool store(const Definition& alert, std::string_view state);
  /// Deletes the states of alerts that are no more.
  void sweep();

 private:
  struct Version {
    std::uint64_t number = 0;
    Roster::Entry entry{};
  };

  /// What its keys begin with; nothing if the edition does not have it.
  static std::optional<std::string> prefix_of(const Definition& alert, const Edition& edition);
  Version latest(const std::string& prefix) const;

  Brokers& brokers_;
  Roster& roster_;
  const CatalogLog& catalog_;
  /// By prefix: the state that was given that version.
  std::map<std::string, std::pair<std::weak_ptr<void>, std::uint64_t>> fetched_;
};

}  // namespace weir::daemon::cluster
