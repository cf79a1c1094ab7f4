#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "daemon/ingest/input.hpp"
#include "daemon/ingest/router.hpp"
#include "daemon/net/loop.hpp"
#include "daemon/workers/worker.hpp"
#include "proto/control/reply.hpp"
#include "proto/decoder.hpp"
#include "proto/shippers/entries.hpp"

namespace weir::daemon {

/// Where a sender's records go, and how they are read and counted.
struct Route {
  Input* input;
  /// Gives the stream's worker, making the stream if need be. Throws an Error if it cannot.
  std::function<std::shared_ptr<Worker>()> open;
  proto::DecoderSettings decoding;
  /// If there is one, the stream gets only the records that it finds no other for.
  std::shared_ptr<Router> router{};
};

/// Takes one sender's bytes to its streams: decodes, counts and queues them. It belongs to one
/// task. The stream is opened on first use. If it cannot be, asking whether there is room throws as
/// `Route::open` does, and records that come all the same are counted as unavailable.
class Intake {
 public:
  Intake(Loop& loop, Route route, std::string_view peer);

  /// The decoder, set to the fields that the stream now uses.
  proto::Decoder& decoder();
  bool is_holding() const { return decoder_.is_holding(); }
  bool lacks_counted_bytes() const { return decoder_.lacks_counted_bytes(); }
  std::size_t pending_bytes() const { return decoder_.pending_bytes(); }

  /// Decodes the entries, and counts those that were skipped, no longer than `within` ago.
  void add(const proto::Entries& entries, Duration within = {});
  /// Forgets the unfinished record, so that `finish` does not take it for a whole one.
  void abandon() { decoder_ = proto::Decoder(route_.decoding); }

  /// Whether storage is failing, so that what is pushed now would be discarded.
  bool is_refused();
  /// Whether a queue is so full that a sender should wait.
  bool is_congested();
  /// False if the deadline came first.
  Task<bool> wait_for_room(Deadline deadline = kNever);

  /// Queues what has been decoded. The queues stay bounded if `wait_for_room` came first.
  void push() { deliver(true); }
  /// The same for a sender that cannot wait: what finds no room is dropped and counted.
  void offer() { deliver(false); }

  /// Waits until all that is queued has been applied, in derived streams too. False if the deadline
  /// came first, and then it must be called again before anything more is queued. Throws
  /// `Unavailable` if any record so far must not be acknowledged.
  Task<bool> settle(Deadline deadline = kNever);
  /// Ends the last record, queues it and settles.
  Task<proto::Ingested> finish();

 private:
  Worker& worker();
  /// Null if the stream cannot be opened.
  Worker* find_worker();
  /// Counts records as received and dropped, and has the answers that they might change say so.
  void lose(std::atomic<std::uint64_t>& counter, Loss loss);
  /// Calls `visit` for each worker that may get records, until it gives true.
  template <typename Visit>
  bool any_worker(Visit visit);
  const std::shared_ptr<Completion>& completion();
  void deliver(bool may_wait);
  void deliver(Worker* to, proto::Decoded decoded, bool may_wait);

  Route route_;
  proto::Decoder decoder_;
  std::shared_ptr<Worker> worker_;
  proto::Ingested total_;
  Event room_;
  Event applied_;
  std::shared_ptr<Outcome> outcome_;
  /// Of what has been queued since the last `settle`.
  std::shared_ptr<Completion> completion_;
  bool is_settled_ = true;
};

}  // namespace weir::daemon
