#include "daemon/cluster/relays.hpp"

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include <pthread.h>

#include "daemon/cluster/owners.hpp"
#include "daemon/kafka/patience.hpp"
#include "proto/control/peer.hpp"

namespace weir::daemon::cluster {
namespace {

constexpr Duration kUpdateEvery{100};
constexpr Duration kRelayStartTime = std::chrono::seconds(1);
constexpr Duration kExpectFor = std::chrono::seconds(5);

}  // namespace

/// The thread that follows one name on one other node.
class Relays::Relay {
 public:
  Relay(Relays& relays, std::string name, std::string address, bool is_late)
      : relays_(relays),
        name_(std::move(name)),
        address_(std::move(address)),
        is_late_(is_late),
        thread_([this](const std::stop_token& stop) { run(stop); }) {}
  ~Relay() { cutoff_.set({}); }

  /// If it is not up by then, it will tell of a gap.
  void await(Deadline deadline) {
    std::unique_lock lock(mutex_);
    if (!changed_.wait_until(lock, deadline, [this] { return is_up_; })) is_late_ = true;
  }

 private:
  void run(const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "cluster/relay");
    kafka::persevere(stop, fmt::format("events of {} from {}", name_, address_), [this] {
      set_up(false);
      const std::unique_ptr<PeerLink> link = relays_.links_.open(address_, cutoff_);
      link->ask(proto::peer_subscribe_request(name_), cutoff_);
      if (set_up(true)) relays_.feeds_.relay(name_, proto::unknown_gap_event(name_));
      while (!cutoff_.has_passed()) pass_on(link->read_lines(kNever, cutoff_));
      return false;
    });
  }

  /// Says whether events may have been missed.
  bool set_up(bool is_up) {
    const std::scoped_lock lock(mutex_);
    is_up_ = is_up;
    changed_.notify_all();
    return is_up && std::exchange(is_late_, true);
  }

  /// An error is the last that a subscription gets.
  void pass_on(std::string_view lines) const {
    if (lines.empty()) return;
    const std::size_t last = lines.rfind('\n', lines.size() - 2) + 1;
    const bool has_ended = proto::is_error_event(lines.substr(last), name_);
    relays_.feeds_.relay(name_, has_ended ? lines.substr(0, last) : lines);
    if (has_ended) throw Error(ErrorCode::Unavailable, "it ended the subscription");
  }

  Relays& relays_;
  const std::string name_;
  const std::string address_;
  Cutoff cutoff_;
  std::mutex mutex_;
  std::condition_variable changed_;
  bool is_up_ = false;
  bool is_late_;
  std::jthread thread_;
};

Relays::Relays(const Roster& roster, PeerLinks& links, Feeds& feeds, std::string address)
    : roster_(roster), links_(links), feeds_(feeds), address_(std::move(address)) {
  timer_.start("cluster/relays", [this] { return update(); });
}

Relays::~Relays() { timer_.stop(); }

void Relays::open_relays(const std::string& name, bool is_late) {
  for (const auto& [partition, owner] : owners_in(roster_)) {
    if (owner == address_ || relays_.contains({name, owner})) continue;
    relays_[{name, owner}] = std::make_shared<Relay>(*this, name, owner, is_late);
  }
}

void Relays::prepare(const std::string& name) {
  std::unique_lock lock(mutex_);
  open_relays(name, expected_.contains(name));
  expected_[name] = after(kExpectFor);
  std::vector<std::shared_ptr<Relay>> awaited;
  for (const auto& [key, relay] : relays_) {
    if (key.first == name) awaited.push_back(relay);
  }
  lock.unlock();
  timer_.schedule(Clock::now());
  const Deadline deadline = after(kRelayStartTime);
  for (const auto& relay : awaited) relay->await(deadline);
}

Deadline Relays::update() {
  std::set<std::string> owners;
  for (const auto& [partition, owner] : owners_in(roster_)) owners.insert(owner);
  // They end after the lock is let go, since each waits for its thread.
  std::vector<std::shared_ptr<Relay>> ending;
  const std::scoped_lock lock(mutex_);
  std::erase_if(expected_, [&](const auto& one) {
    return Clock::now() >= one.second && !feeds_.is_followed_by_client(one.first);
  });
  std::erase_if(relays_, [&](const auto& one) {
    const auto& [name, owner] = one.first;
    const bool goes = !expected_.contains(name) || !owners.contains(owner);
    if (goes) ending.push_back(one.second);
    return goes;
  });
  for (const auto& [name, until] : expected_) open_relays(name, true);
  return expected_.empty() ? kNever : after(kUpdateEvery);
}

}  // namespace weir::daemon::cluster
