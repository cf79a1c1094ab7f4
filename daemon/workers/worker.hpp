#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "core/engine/crew.hpp"
#include "core/engine/stream.hpp"
#include "daemon/workers/lanes.hpp"
#include "daemon/workers/mailbox.hpp"
#include "daemon/workers/outputs.hpp"
#include "daemon/workers/rate_meter.hpp"
#include "daemon/workers/wall_clock.hpp"
#include "proto/control/status.hpp"

namespace weir::daemon {

class Recorder;

/// Keeps the memory that the process holds close to what it uses. Call it before any thread starts.
void tune_allocator();
/// For whoever has just freed state. It does nothing if another has lately.
void return_free_memory();

const std::shared_ptr<const Projection>& every_field();

/// What all workers share, which must outlive them.
struct Workplace {
  std::uint64_t seed;
  MemoryBudget& budget;
  WallClock& clock;
  Outputs& outputs;
  Recorder& recorder;
};

/// The thread that owns one stream, and the threads of its shards. Its public functions are safe on
/// any other thread.
class Worker final : private Outlet, private Crew {
 public:
  /// Hands records to a derived stream, and may block until that has room.
  using Forward = std::function<void(const std::string& stream, Parcel)>;

  Worker(std::string name, const StreamSettings& settings, const Workplace& workplace,
         Forward forward);
  ~Worker() override { stop(); }

  const std::string& name() const { return name_; }
  Mailbox& mailbox() { return mailbox_; }
  /// Whether storage is failing, so that what is queued now would be discarded. It is cheap.
  bool is_refusing() const;

  /// Runs `work` on the worker and waits. Throws what it throws, or `UnknownName` once stopped.
  void visit(const std::function<void(Stream&)>& work);
  /// A visit that takes the stream into a snapshot, which then holds all that it has recorded.
  void capture(const std::function<void(Stream&)>& save);
  /// Current as of the call. Throws as `visit` does.
  proto::StreamStatus status();

  /// The fields to decode. A parcel that turns out to lack some is decoded again.
  std::shared_ptr<const Projection> projection() const;

  /// Discards the stream and its queue, and waits for the thread. One caller at a time.
  void stop();

 private:
  void run();
  void handle(Mail& mail);
  void receive(const std::shared_ptr<Parcel>& parcel);
  void lose(Dropped dropped);
  void record_losses();
  void apply(const std::shared_ptr<Parcel>& parcel);
  void apply(proto::Decoded& decoded, const storage::Provenance& provenance);
  void tidy();
  Instant now();
  std::shared_ptr<const Projection> publish_projection();

  bool is_followed(const std::string& query) override;
  void push(const std::string& query, Batch rows) override;
  void forward(const std::string& stream, Batch records) override;

  void assign(std::size_t shard, std::function<void()> job) override;
  void join() override { lanes_.wait(); }

  const std::string name_;
  const Workplace workplace_;
  const Forward forward_;
  Mailbox mailbox_;

  // Only the thread touches these.
  /// Never goes back, so that the journal has the time that the stream went by.
  Instant wall_;
  Lanes lanes_;
  std::unique_ptr<Stream> stream_;
  /// Shared with the shard that takes its records.
  std::shared_ptr<const Parcel> applying_;
  Pass pass_;
  bool has_unsaved_ = false;
  /// What the stream knows of, and the journal had no room for.
  Loss unrecorded_;
  RateMeter rate_;

  // The thread publishes these.
  mutable std::mutex projection_mutex_;
  std::shared_ptr<const Projection> projection_;

  std::thread thread_;
};

}  // namespace weir::daemon
