// A key is alert/SINCE/IDENTITY/VERSION/WRITER, with every number in 16 hexadecimal digits.

#include "daemon/cluster/alert_ledger.hpp"

#include <algorithm>
#include <set>
#include <thread>

#include <fmt/core.h>

#include "core/base/hash.hpp"
#include "core/engine/alerts/alert_state.hpp"
#include "daemon/log.hpp"

namespace weir::daemon::cluster {
namespace {

constexpr std::size_t kMostAlertBytes = 7 * kMiB;

std::string alerts_since(std::uint64_t edition) { return fmt::format("alert/{:016x}/", edition); }

std::uint64_t version_of(const Roster::Entry& entry) {
  ByteReader in(entry.value);
  expect_cluster_format(in);
  return in.get_size();
}

}  // namespace

// With another sink an alert starts anew, since that has heard of nothing that is firing.
std::optional<std::string> AlertLedger::prefix_of(const Definition& alert, const Edition& edition) {
  const Edition::Entry* entry = edition.find(alert.name);
  if (entry == nullptr || entry->definition->alert != alert.alert) return std::nullopt;
  return fmt::format("{}{:016x}/", alerts_since(entry->since),
                     hash_bytes(alert.sink, hash_bytes(alert.name, 0)));
}

AlertLedger::Version AlertLedger::latest(const std::string& prefix) const {
  Version best;
  for (Roster::Entry& entry : roster_.starting_with(prefix)) {
    const std::uint64_t number = version_of(entry);
    if (number > best.number || (number == best.number && entry.offset < best.entry.offset)) {
      best = {number, std::move(entry)};
    }
  }
  return best;
}

void AlertLedger::fetch(const Definition& alert) {
  const std::optional<std::string> prefix = prefix_of(alert, *catalog_.edition());
  if (!prefix) return;
  const Version version = latest(*prefix);
  auto& [state, number] = fetched_[*prefix];
  if (version.number == 0 || (state.lock() == alert.alert && number >= version.number)) return;
  ByteReader in(version.entry.value);
  expect_cluster_format(in);
  in.get_size();
  alert.alert->write([&](AlertState& ours) { ours.load(in); });
  state = alert.alert;
  number = version.number;
}

bool AlertLedger::store(const Definition& alert, std::string_view state) {
  const std::optional<std::string> prefix = prefix_of(alert, *catalog_.edition());
  if (!prefix) return false;
  if (state.size() > kMostAlertBytes) {
    throw Error(ErrorCode::Limit,
                fmt::format("in a cluster, an alert's groups may take {}, and these take {}",
                            format_size(kMostAlertBytes), format_size(state.size())));
  }
  const std::uint64_t number = fetched_[*prefix].second + 1;
  const std::string key = fmt::format("{}{:016x}/{:016x}", *prefix, number, unique_id());
  std::string value;
  ByteWriter out(value);
  out.put_size(kClusterFormat);
  out.put_size(number);
  value += state;

  // To give up on a write that then arrived would leave the alert firing, with nobody told.
  while (latest(*prefix).number < number) {
    try {
      roster_.put(key, value);
    } catch (const Error& error) {
      if (error.code() != ErrorCode::Unavailable || brokers_.cutoff().has_passed()) throw;
      log::warn_limited(fmt::format("the alert {} waits: {}", alert.name, error.what()));
      std::this_thread::sleep_for(Duration(200));
    }
  }
  if (latest(*prefix).entry.key != key) return false;
  fetched_[*prefix] = {alert.alert, number};
  for (const Roster::Entry& entry : roster_.starting_with(*prefix)) {
    if (version_of(entry) < number) roster_.erase(entry.key);
  }
  return true;
}

void AlertLedger::sweep() {
  const EditionPtr edition = catalog_.edition();
  std::set<std::string> live;
  for (const auto& [name, entry] : edition->entries) {
    if (entry.definition->alert) live.insert(*prefix_of(*entry.definition, *edition));
  }
  std::erase_if(fetched_, [&](const auto& one) { return !live.contains(one.first); });
  const std::string unknown_yet = alerts_since(edition->number + 1);
  for (const Roster::Entry& entry : roster_.starting_with("alert/")) {
    const auto is_its = [&](const std::string& prefix) { return entry.key.starts_with(prefix); };
    if (entry.key < unknown_yet && std::ranges::none_of(live, is_its)) roster_.erase(entry.key);
  }
}

}  // namespace weir::daemon::cluster
