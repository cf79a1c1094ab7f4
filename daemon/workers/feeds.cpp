#include "daemon/workers/feeds.hpp"

#include <algorithm>
#include <mutex>

#include "core/engine/alerts/alert_state.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {

void Feeds::follow(const std::string& name, Feed feed, Outbox& outbox, bool is_local) {
  const std::scoped_lock lock(mutex_);
  followers_.emplace(name, Follower{feed, &outbox, is_local});
}

bool Feeds::unfollow(const std::string& name, const Outbox& outbox) {
  const std::scoped_lock lock(mutex_);
  return 0 < std::erase_if(followers_, [&](const auto& entry) {
           return entry.second.outbox == &outbox && entry.first == name;
         });
}

void Feeds::unfollow_all(const Outbox& outbox) {
  const std::scoped_lock lock(mutex_);
  std::erase_if(followers_, [&](const auto& entry) { return entry.second.outbox == &outbox; });
}

void Feeds::end(const std::string& name, const Error& why) {
  const std::string line = proto::error_event(name, why);
  const std::scoped_lock lock(mutex_);
  for (auto [it, last] = followers_.equal_range(name); it != last; ++it) {
    it->second.outbox->add_reply(line);
  }
  followers_.erase(name);
}

void Feeds::publish(const std::string& name, const Batch& rows) const {
  publish(name, rows.size, [&] { return proto::row_events(name, rows); });
}

void Feeds::publish(const std::string& name, const AlertEvents& alerts) const {
  publish(name, alerts.events.size(), [&] { return proto::alert_events(name, alerts); });
}

void Feeds::publish(const std::string& name, std::size_t count,
                    const std::function<std::string()>& write) const {
  if (count == 0) return;
  // Written once however many follow, and not at all if every one of them is behind.
  std::string text;
  const auto lines = [&]() -> std::string_view {
    if (text.empty()) text = write();
    return text;
  };
  const std::shared_lock lock(mutex_);
  for (auto [it, last] = followers_.equal_range(name); it != last; ++it) {
    it->second.outbox->add_events(name, count, lines);
  }
}

void Feeds::relay(const std::string& name, std::string_view lines) const {
  const std::uint64_t count = std::ranges::count(lines, '\n');
  const std::shared_lock lock(mutex_);
  for (auto [it, last] = followers_.equal_range(name); it != last && count > 0; ++it) {
    if (!it->second.is_local) it->second.outbox->add_events(name, count, [&] { return lines; });
  }
}

bool Feeds::is_followed_by_client(const std::string& name) const {
  const std::shared_lock lock(mutex_);
  const auto [first, last] = followers_.equal_range(name);
  return std::any_of(first, last, [](const auto& entry) { return !entry.second.is_local; });
}

bool Feeds::is_followed(const std::string& name) const {
  const std::shared_lock lock(mutex_);
  return followers_.contains(name);
}

bool Feeds::follows(const std::string& name, const Outbox& outbox) const {
  const std::shared_lock lock(mutex_);
  const auto [first, last] = followers_.equal_range(name);
  return std::any_of(first, last,
                     [&](const auto& entry) { return entry.second.outbox == &outbox; });
}

std::vector<Feeds::Followed> Feeds::followed_by(const Outbox* outbox) const {
  const std::shared_lock lock(mutex_);
  std::vector<Followed> followed;
  for (const auto& [name, follower] : followers_) {
    if (!outbox || follower.outbox == outbox) followed.push_back({name, follower.feed});
  }
  return followed;
}

}  // namespace weir::daemon
