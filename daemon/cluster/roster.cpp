#include "daemon/cluster/roster.hpp"

namespace weir::daemon::cluster {

Roster::Roster(Brokers& brokers)
    : brokers_(brokers), tail_(brokers, brokers.roster, [this](const kafka::Message& message) {
        const std::string key(message.key);
        const std::scoped_lock lock(mutex_);
        if (message.value) {
          entries_[key] = {key, std::string(*message.value), message.offset};
        } else {
          entries_.erase(key);
        }
      }) {}

std::vector<Roster::Entry> Roster::starting_with(const std::string& prefix) const {
  const std::scoped_lock lock(mutex_);
  std::vector<Entry> found;
  for (auto at = entries_.lower_bound(prefix);
       at != entries_.end() && at->first.starts_with(prefix); ++at) {
    found.push_back(at->second);
  }
  return found;
}

void Roster::put(const std::string& key, std::string_view value) {
  const std::string what = "write to the topic " + brokers_.roster.topic;
  const Deadline deadline = after(Brokers::kWriteTime);
  auto shipment = brokers_.new_shipment();
  shipment.add(brokers_.roster, key, value);
  const Offset offset = shipment.finish(what, deadline, brokers_.cutoff());
  // Kafka gives no offset for a message that it had already.
  if (offset < 0) {
    tail_.catch_up(deadline);
  } else if (!tail_.await(offset + 1, deadline)) {
    kafka::require_ok(RD_KAFKA_RESP_ERR__TIMED_OUT, what);
  }
}

void Roster::post(const std::string& key, std::string_view value) {
  brokers_.new_shipment().add(brokers_.roster, key, value);
}

void Roster::erase(const std::string& key) {
  brokers_.new_shipment().add(brokers_.roster, key, std::nullopt);
}

}  // namespace weir::daemon::cluster
