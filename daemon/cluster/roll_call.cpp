#include "daemon/cluster/roll_call.hpp"

#include <algorithm>
#include <future>
#include <utility>

#include <fmt/format.h>

#include "daemon/cluster/owners.hpp"

namespace weir::daemon::cluster {
namespace {

constexpr Duration kOwnCatchUpTime = std::chrono::seconds(1);
/// How long a node has to show that it is there, and then to do real work.
constexpr Duration kFirstReplyTime = std::chrono::seconds(3);
constexpr Duration kBriskReplyTime{1500};
constexpr Duration kLaterReplyTime = std::chrono::seconds(15);

/// Whether it would be the same wherever the question was asked.
bool is_about_the_question(const Error& error) {
  return error.code() == ErrorCode::Limit || error.code() == ErrorCode::NotCovered;
}

}  // namespace

RollCall::RollCall(const Venue& venue, std::function<void()> checkpoint, Pace pace)
    : venue_(venue), checkpoint_(std::move(checkpoint)), pace_(pace), ends_(venue.probe.ends()) {
  const Deadline deadline = after(ends_->failure.empty() ? kOwnCatchUpTime : Duration::zero());
  venue.roster.tail().await(ends_->offsets.at(venue.brokers.roster), deadline);
  has_whole_catalog_ =
      venue.catalog.await_offset(ends_->offsets.at(venue.brokers.catalog), deadline);
  edition_ = venue.catalog.edition();

  const std::map<std::string, std::string> owners = owners_in(venue.roster);
  for (const auto& [partition, end] : ends_->offsets) {
    if (!venue.streams.contains(partition.topic)) continue;
    Seat& seat = seats_.emplace_back(Seat{partition, end});
    if (const auto owner = owners.find(partition.name()); owner != owners.end()) {
      seat.owner = owner->second;
    } else {
      seat.attendance.absence = "no node has taken it yet";
    }
  }
}

std::map<std::string, std::vector<RollCall::Seat*>> RollCall::seats_to_ask(
    const std::string& stream) {
  std::map<std::string, std::vector<Seat*>> by_owner;
  for (Seat& seat : seats_) {
    if (!stream.empty() && venue_.streams.at(seat.partition.topic) != stream) continue;
    seat.was_asked = true;
    if (seat.attendance.absence.empty()) by_owner[seat.owner].push_back(&seat);
  }
  return by_owner;
}

Summons RollCall::summons_for(const std::vector<Seat*>& seats, std::string_view inquiry) const {
  Summons summons{
      venue_.cluster, venue_.node.fingerprint(), edition_->number, {}, std::string(inquiry)};
  for (const Seat* seat : seats)
    summons.partitions[seat->partition] = pace_ == Pace::Patient ? seat->end : 0;
  return summons;
}

std::vector<std::string> RollCall::ask(const std::string& stream, std::string_view inquiry) {
  const bool is_first = streams_asked_.empty();
  streams_asked_.push_back(stream);
  const Duration first_reply_time = pace_ == Pace::Patient ? kFirstReplyTime : kBriskReplyTime;
  Cutoff cutoff;
  cutoff.set(after(is_first ? first_reply_time : kLaterReplyTime));
  const auto by_owner = seats_to_ask(stream);
  std::map<std::string, std::future<Response>> responses;
  // However this ends, the others are not waited for.
  const std::unique_ptr<Cutoff, void (*)(Cutoff*)> guard(&cutoff, [](Cutoff* it) { it->set({}); });
  for (const auto& [owner, seats] : by_owner) {
    const bool is_here = owner == venue_.address;
    responses[owner] = std::async(
        is_here ? std::launch::deferred : std::launch::async,
        [this, is_here, &cutoff, address = owner, summons = summons_for(seats, inquiry)] {
          return is_here ? venue_.node.respond(summons, checkpoint_)
                         : Response::load(venue_.links.summon(address, summons.save(), cutoff));
        });
  }
  if (const auto own = responses.find(venue_.address); own != responses.end()) own->second.wait();

  std::vector<std::string> testimonies;
  for (const auto& [owner, seats] : by_owner) {
    std::future<Response>& coming = responses.at(owner);
    do {
      checkpoint_();
    } while (coming.wait_for(Duration(100)) == std::future_status::timeout);
    try {
      Response response = coming.get();
      ByteReader::require(response.attendance.size() == seats.size());
      for (std::size_t i = 0; i < seats.size(); ++i)
        seats[i]->attendance = std::move(response.attendance[i]);
      testimonies.push_back(std::move(response.testimony));
    } catch (const Error& error) {
      if (is_about_the_question(error)) throw;
      for (Seat* seat : seats) seat->attendance.absence = error.what();
    }
  }
  return testimonies;
}

std::vector<std::string> RollCall::missing_topics() const {
  std::vector<std::string> missing;
  for (const auto& [topic, stream] : venue_.streams) {
    const bool was_asked =
        std::ranges::count(streams_asked_, stream) + std::ranges::count(streams_asked_, "") > 0;
    if (was_asked && !ends_->offsets.contains({topic, 0})) missing.push_back(topic);
  }
  return missing;
}

std::vector<Warning> RollCall::shortcomings() const {
  std::map<std::string, std::vector<std::string>> absent;
  std::vector<std::string> behind;
  Offset lag = 0;
  for (const Seat& seat : seats_) {
    if (!seat.was_asked) continue;
    if (!seat.attendance.absence.empty()) {
      absent[seat.attendance.absence].push_back(seat.partition.name());
    } else if (seat.attendance.position < seat.end) {
      behind.push_back(seat.partition.name());
      lag += seat.end - seat.attendance.position;
    }
  }
  for (const std::string& topic : missing_topics())
    absent["Kafka has not told of such a topic"].push_back(topic);

  std::vector<Warning> warnings;
  warnings.reserve(absent.size() + 2);
  for (const auto& [reason, names] : absent) {
    warnings.push_back({"partition_missing",
                        fmt::format("the answer lacks {}: {}", fmt::join(names, ", "), reason)});
  }
  if (!behind.empty()) {
    warnings.push_back({"lagging", fmt::format("up to {} messages have yet to be read from {}", lag,
                                               fmt::join(behind, ", "))});
  }
  if (!ends_->failure.empty()) {
    warnings.push_back(
        {"lagging", "there may be messages that have yet to be read: " + ends_->failure});
  } else if (!has_whole_catalog_) {
    warnings.push_back({"lagging", "this node has yet to apply the latest statements"});
  }
  return warnings;
}

proto::ClusterStatus RollCall::status() const {
  proto::ClusterStatus status{venue_.cluster, venue_.address, ends_->failure};
  if (const auto missing = missing_topics(); status.error.empty() && !missing.empty()) {
    status.error = fmt::format("Kafka has no topic {}", fmt::join(missing, " or "));
  }
  for (const auto& [partition, end, owner, was_asked, attendance] : seats_) {
    proto::PartitionStatus& one = status.partitions.emplace_back(
        proto::PartitionStatus{partition.topic,
                               static_cast<std::uint64_t>(partition.number),
                               venue_.streams.at(partition.topic),
                               owner,
                               {},
                               attendance.absence});
    if (!attendance.absence.empty()) continue;
    const auto count = [](Offset offsets) {
      return static_cast<std::uint64_t>(std::max<Offset>(offsets, 0));
    };
    one.standing = {count(attendance.position), count(end - attendance.position),
                    count(attendance.checkpoint), attendance.checkpoint_bytes, attendance.gap};
  }
  return status;
}

double RollCall::rate_of(const std::string& stream) const {
  double total = 0;
  for (const Seat& seat : seats_) {
    const auto rate = seat.attendance.rates.find(stream);
    if (rate != seat.attendance.rates.end()) total += rate->second;
  }
  return total;
}

}  // namespace weir::daemon::cluster
