#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/engine/stream_host.hpp"
#include "daemon/workers/setup.hpp"
#include "daemon/workers/worker.hpp"

namespace weir::daemon {

Error too_many_streams(const std::string& name, std::size_t count);

/// Every stream of a daemon, each on a thread of its own. Safe on any thread.
///
/// Their working stores share half the memory budget, in proportion to what each is set to keep.
class Streams final : public StreamHost {
 public:
  /// While it lives, streams take nothing from senders, and no batch is half done, in derived
  /// streams either. Visits still work. There is one at a time, and a second waits.
  class Pause {
   public:
    /// Of all streams, and of any that are opened meanwhile.
    explicit Pause(Streams& streams);
    /// Of just these, which must include all that feed them or that they feed.
    Pause(Streams& streams, const std::vector<std::shared_ptr<Worker>>& workers);
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    ~Pause();

   private:
    void hold(const std::vector<std::shared_ptr<Worker>>& workers);

    Streams& streams_;
    std::scoped_lock<std::mutex> turn_;
  };

  explicit Streams(const Workplace& workplace) : workplace_(workplace) {}
  ~Streams() override;

  Instant wall_time() const override { return workplace_.clock.now(); }
  std::vector<std::string> stream_names() const override;
  void open(const std::string& name) override { find_or_open(name); }
  void close(const std::string& name) override;
  void visit(const std::string& name, const std::function<void(Stream&)>& work) override;

  /// Null if there is no such stream.
  std::shared_ptr<Worker> find(const std::string& name) const;
  /// Throws as `open` does.
  std::shared_ptr<Worker> find_or_open(const std::string& name);
  /// Whatever the limit, for a name that has been checked.
  void open_regardless(const std::string& name);
  /// Current as of the call, for which it waits on every worker.
  std::vector<proto::StreamStatus> status();

  /// Returns once all that was queued before the call has been applied, if nothing more comes.
  void drain();

  /// If the standing state has grown or shrunk since the last call, wakes every worker, as even
  /// an idle stream must then give memory back.
  void share_memory();

  Setup setup() const;
  /// Gives each stream its settings, now or when it is opened.
  void configure(const Setup& setup);
  /// For streams that are opened from now on. There is none to begin with.
  void set_limit(std::size_t streams);

  /// Has `poll` called before each visit to the stream, or to any if the name is empty, to
  /// report the losses that nothing announces. It must be safe on any thread. Only for start-up.
  void poll_losses(const std::string& name, std::function<void()> poll);

 private:
  std::vector<std::shared_ptr<Worker>> workers() const;
  /// These need the lock.
  std::shared_ptr<Worker> add(const std::string& name);
  void share_out_store();

  void forward(const std::string& name, Parcel parcel) const;

  const Workplace workplace_;
  std::multimap<std::string, std::function<void()>> loss_polls_;

  std::mutex pause_mutex_;
  /// Never held while waiting for a worker, since workers take it to forward.
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Worker>> workers_;
  Setup setup_;
  std::size_t limit_ = SIZE_MAX;
  std::pair<std::size_t, std::size_t> pressure_;
  /// By the Pause, if there is one.
  std::vector<std::shared_ptr<Worker>> held_;
  bool holds_all_ = false;
};

}  // namespace weir::daemon
