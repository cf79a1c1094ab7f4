#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/engine/cluster/peers.hpp"
#include "daemon/cluster/node.hpp"
#include "daemon/cluster/peer_link.hpp"
#include "daemon/cluster/probe.hpp"
#include "proto/control/cluster_status.hpp"

namespace weir::daemon::cluster {

/// What a meeting is held with. All must outlive it.
struct Venue {
  const std::string& cluster;
  /// This node's.
  const std::string& address;
  /// The stream that each topic feeds.
  const std::map<std::string, std::string>& streams;
  const Brokers& brokers;
  Probe& probe;
  const Roster& roster;
  const CatalogLog& catalog;
  const Node& node;
  PeerLinks& links;
};

/// A meeting with the nodes that the roster names. An answer is complete only if each partition has
/// applied all that Kafka had when the meeting began.
class RollCall final : public Meeting {
 public:
  enum class Pace : std::uint8_t {
    Patient,  ///< Partitions get a moment to catch up.
    Brisk,    ///< They are taken as they stand.
  };

  RollCall(const Venue& venue, std::function<void()> checkpoint, Pace pace);

  EditionPtr edition() const override { return edition_; }
  std::vector<std::string> ask(const std::string& stream, std::string_view inquiry) override;
  std::vector<Warning> shortcomings() const override;

  /// These two are of what has been asked.
  proto::ClusterStatus status() const;
  double rate_of(const std::string& stream) const;

 private:
  struct Seat {
    TopicPartition partition;
    Offset end;
    std::string owner{};
    bool was_asked = false;
    Attendance attendance{};
  };

  /// By owner, and in the order of their partitions.
  std::map<std::string, std::vector<Seat*>> seats_to_ask(const std::string& stream);
  Summons summons_for(const std::vector<Seat*>& seats, std::string_view inquiry) const;
  std::vector<std::string> missing_topics() const;

  Venue venue_;
  std::function<void()> checkpoint_;
  Pace pace_;
  std::shared_ptr<const Probe::Ends> ends_;
  bool has_whole_catalog_ = false;
  EditionPtr edition_;
  std::vector<Seat> seats_;
  std::vector<std::string> streams_asked_;
};

}  // namespace weir::daemon::cluster
