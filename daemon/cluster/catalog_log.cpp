// Each message has a key of its own, so compaction removes none.

#include "daemon/cluster/catalog_log.hpp"

#include <utility>

#include <fmt/core.h>
#include <pthread.h>

#include "daemon/kafka/patience.hpp"

namespace weir::daemon::cluster {
namespace {

constexpr std::string_view kSeedKey = "seed/";
constexpr std::string_view kChangeKey = "change/";
constexpr Duration kFirstReadTime = std::chrono::minutes(5);
constexpr int kMostAttempts = 50;

}  // namespace

CatalogLog::CatalogLog(Brokers& brokers, std::optional<std::uint64_t> wanted_seed)
    : brokers_(brokers), tail_(brokers, brokers.catalog, std::bind_front(&CatalogLog::take, this)) {
  tail_.catch_up(after(kFirstReadTime));
  std::unique_lock lock(mutex_);
  if (!seed_) {
    lock.unlock();
    std::string value;
    ByteWriter out(value);
    out.put_size(kClusterFormat);
    out.put(wanted_seed.value_or(unique_id()));
    auto shipment = brokers.new_shipment();
    shipment.add(brokers.catalog, fmt::format("{}{:x}", kSeedKey, unique_id()), value);
    shipment.finish("store the seed", after(Brokers::kWriteTime), brokers.cutoff());
    tail_.catch_up(after(Brokers::kWriteTime));
    lock.lock();
  }
  if (!seed_) kafka::require_ok(RD_KAFKA_RESP_ERR__NOENT, "find the seed");
  if (wanted_seed && wanted_seed != seed_) {
    throw Error(
        ErrorCode::Invalid,
        fmt::format("the config's seed is {}, but the cluster's is {}", *wanted_seed, *seed_), {},
        "take the seed out of the config, or give the cluster another name to start empty");
  }
}

std::uint64_t CatalogLog::seed() const {
  const std::scoped_lock lock(mutex_);
  return *seed_;
}

void CatalogLog::take(const kafka::Message& message) {
  const bool is_seed = message.key.starts_with(kSeedKey);
  if (!message.value || (!is_seed && !message.key.starts_with(kChangeKey))) return;
  ByteReader in(*message.value);
  expect_cluster_format(in);
  const auto id = in.get<std::uint64_t>();
  const std::scoped_lock lock(mutex_);
  if (is_seed) {
    if (!seed_) seed_ = id;
    return;
  }

  const std::uint64_t base = in.get_size();
  const std::uint64_t index = in.get_size();
  const bool is_last = in.get_flag();
  if (base != accepted_) return;
  Change& change = arriving_.try_emplace(id, Change{id}).first->second;
  if (index != change.chunks) return;
  change.bytes += in.rest();
  ++change.chunks;
  if (!is_last) return;
  unapplied_.push_back(std::move(change));
  arriving_.clear();
  ++accepted_;
  changed_.notify_all();
}

void CatalogLog::keep(Copy copy) {
  const auto apply = [this] {
    const std::scoped_lock alone(applying_);
    apply_accepted();
  };
  copy_ = std::move(copy);
  apply();
  applier_ = std::jthread([this, apply](const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "cluster/catalog");
    kafka::persevere(stop, "this node's catalog is behind", [&] {
      std::unique_lock lock(mutex_);
      if (!changed_.wait(lock, stop, [this] { return !unapplied_.empty(); })) return false;
      lock.unlock();
      apply();
      return true;
    });
  });
}

void CatalogLog::stop() {
  applier_.request_stop();
  if (applier_.joinable()) applier_.join();
  const std::scoped_lock lock(mutex_);
  edition_ = std::make_shared<Edition>();
}

void CatalogLog::apply_accepted() {
  for (std::unique_lock lock(mutex_); !unapplied_.empty(); lock.lock()) {
    // Others only add to the back, which moves nothing.
    ByteReader in(unapplied_.front().bytes);
    lock.unlock();
    copy_.replay(in);
    publish();
  }
}

void CatalogLog::publish() {
  auto next = std::make_shared<const Edition>(copy_.next_edition(*edition()));
  const std::scoped_lock lock(mutex_);
  edition_ = std::move(next);
  unapplied_.pop_front();
  changed_.notify_all();
}

EditionPtr CatalogLog::edition() const {
  const std::scoped_lock lock(mutex_);
  return edition_;
}

bool CatalogLog::await_offset(Offset end, Deadline deadline) const {
  if (!tail_.await(end, deadline)) return false;
  std::unique_lock lock(mutex_);
  const std::uint64_t accepted = accepted_;
  lock.unlock();
  return await_edition(accepted, deadline);
}

bool CatalogLog::await_edition(std::uint64_t number, Deadline deadline) const {
  std::unique_lock lock(mutex_);
  return changed_.wait_until(lock, deadline, [&] { return edition_->number >= number; });
}

void CatalogLog::change(const std::function<void(const ClusterLink::Record&)>& work) {
  const std::scoped_lock alone(applying_);
  // A statement may be refused only for what the catalog holds now.
  tail_.catch_up(after(Brokers::kWriteTime));
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    apply_accepted();
    bool is_recorded = false;
    const auto settle = [&] {
      if (is_recorded) publish();
    };
    try {
      work([&](const Saver& change) {
        append(change);
        is_recorded = true;
      });
    } catch (const Overtaken&) {
      continue;
    } catch (...) {
      settle();
      throw;
    }
    settle();
    return;
  }
  throw Error(ErrorCode::Unavailable, "other nodes kept changing the catalog first");
}

void CatalogLog::append(const Saver& change) {
  std::string bytes;
  ByteWriter whole(bytes);
  change(whole);
  const std::uint64_t id = unique_id();
  const std::uint64_t base = edition()->number;
  auto shipment = brokers_.new_shipment();
  for (std::size_t from = 0; from < bytes.size(); from += Brokers::kChunkBytes) {
    const std::size_t index = from / Brokers::kChunkBytes;
    std::string value;
    ByteWriter out(value);
    out.put_size(kClusterFormat);
    out.put(id);
    out.put_size(base);
    out.put_size(index);
    out.put_flag(from + Brokers::kChunkBytes >= bytes.size());
    value.append(bytes, from, Brokers::kChunkBytes);
    shipment.add(brokers_.catalog, fmt::format("{}{:x}/{}", kChangeKey, id, index), value);
  }

  const Deadline deadline = after(Brokers::kWriteTime);
  try {
    shipment.finish("store the change", deadline, brokers_.cutoff());
    std::unique_lock lock(mutex_);
    if (!changed_.wait_until(lock, deadline, [this] { return !unapplied_.empty(); })) {
      kafka::require_ok(RD_KAFKA_RESP_ERR__TIMED_OUT, "read the change back");
    }
    if (unapplied_.front().id != id) throw Overtaken();
  } catch (const Error& error) {
    throw Error(error.code(), fmt::format("{}; it may yet take effect", error.what()));
  }
}

}  // namespace weir::daemon::cluster
