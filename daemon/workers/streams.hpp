#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "core/engine/stream_host.hpp"
#include "daemon/workers/feeds.hpp"
#include "daemon/workers/worker.hpp"

namespace weir::daemon {

/// Every stream of a daemon, each on a thread of its own. Safe on any thread.
///
/// Their working stores share half the memory budget, in proportion to what each is set to keep.
class Streams final : public StreamHost {
 public:
  /// `settings` and `feeds` must outlive it.
  Streams(const config::Settings& settings, std::uint64_t seed, Feeds& feeds)
      : settings_(settings), seed_(seed), feeds_(feeds) {}
  ~Streams() override;

  Instant wall_time() const override { return wall_now(); }
  std::vector<std::string> stream_names() const override;
  void open(const std::string& name) override { find_or_open(name); }
  void close(const std::string& name) override;
  void visit(const std::string& name, const std::function<void(Stream&)>& work) override;
  std::size_t memory_used() const override;

  /// Null if there is no such stream.
  std::shared_ptr<Worker> find(const std::string& name) const;
  /// Throws as `open` does.
  std::shared_ptr<Worker> find_or_open(const std::string& name);
  /// Current as of the call, for which it waits on every worker.
  std::vector<proto::StreamStatus> status();

  /// Has `poll` called before each visit to the stream, to report the losses that nothing
  /// announces. It must be safe on any thread. Only for start-up, before others use the streams.
  void poll_losses(const std::string& name, std::function<void()> poll);

 private:
  std::vector<std::shared_ptr<Worker>> workers() const;
  StreamSettings settings_of(const std::string& name) const;
  void share_out_store();
  void forward(const std::string& name, Parcel parcel) const;

  const config::Settings& settings_;
  const std::uint64_t seed_;
  Feeds& feeds_;
  std::multimap<std::string, std::function<void()>> loss_polls_;

  /// Never held while waiting for a worker, since workers take it to forward.
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Worker>> workers_;
};

}  // namespace weir::daemon
