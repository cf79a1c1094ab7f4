#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "core/engine/stream.hpp"
#include "daemon/workers/feeds.hpp"
#include "daemon/workers/mailbox.hpp"
#include "daemon/workers/rate_meter.hpp"
#include "proto/control/status.hpp"

namespace weir::daemon {

/// The thread that owns one stream. Its public functions are safe on any other thread.
class Worker final : private Outlet {
 public:
  /// Hands records to a derived stream, and may block until that has room.
  using Forward = std::function<void(const std::string& stream, Parcel)>;

  /// `feeds` must outlive the worker.
  Worker(std::string name, const StreamSettings& settings, std::uint64_t seed, Feeds& feeds,
         Forward forward);
  ~Worker() override { stop(); }

  Mailbox& mailbox() { return mailbox_; }
  /// Whether storage is failing, so that what is queued now would be discarded. It is cheap.
  bool is_refusing() const { return false; }

  /// Runs `work` on the worker and waits. Throws what it throws, or `UnknownName` once stopped.
  void visit(const std::function<void(Stream&)>& work);
  /// Current as of the call. Throws as `visit` does.
  proto::StreamStatus status();

  /// The fields to decode. A parcel that turns out to lack some is decoded again.
  std::shared_ptr<const Projection> projection() const;
  /// Of the stream, as of about a second ago, and of its queue.
  std::size_t memory() const { return stream_bytes_ + mailbox_.queued_bytes(); }

  /// Discards the stream and its queue, and waits for the thread. One caller at a time.
  void stop();

 private:
  void run();
  void handle(Mail& mail);
  void apply(Parcel& parcel);
  void tidy();
  std::shared_ptr<const Projection> publish_projection();

  bool is_followed(const std::string& query) override;
  void push(const std::string& query, Batch rows) override;
  void forward(const std::string& stream, Batch records) override;

  const std::string name_;
  Feeds& feeds_;
  const Forward forward_;
  Mailbox mailbox_;

  // Only the thread touches these.
  std::unique_ptr<Stream> stream_;
  std::shared_ptr<Completion> applying_;
  RateMeter rate_;

  // The thread publishes these.
  mutable std::mutex projection_mutex_;
  std::shared_ptr<const Projection> projection_;
  std::atomic<std::size_t> stream_bytes_ = 0;

  std::thread thread_;
};

}  // namespace weir::daemon
