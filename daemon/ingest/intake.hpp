#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "daemon/ingest/input.hpp"
#include "daemon/net/loop.hpp"
#include "daemon/workers/worker.hpp"
#include "proto/control/reply.hpp"
#include "proto/decoder.hpp"

namespace weir::daemon {

/// Where a sender's records go, and how they are read and counted.
struct Route {
  Input* input;
  /// Gives the stream's worker, making the stream if need be. Throws an Error if it cannot.
  std::function<std::shared_ptr<Worker>()> open;
  proto::DecoderSettings decoding;
};

/// Takes one sender's bytes to a stream: decodes, counts and queues them. It belongs to one task.
/// The stream is opened on first use, so all that is not const may throw as `Route::open` does.
class Intake {
 public:
  Intake(Loop& loop, Route route, std::string_view peer);

  /// The decoder, set to the fields that the stream now uses.
  proto::Decoder& decoder();
  bool is_holding() const { return decoder_.is_holding(); }

  /// Whether the stream's queue is so full that a sender should wait.
  bool is_congested() const;
  Task<> wait_for_room();

  /// Queues what has been decoded. The queue stays bounded if `wait_for_room` came first.
  void push();
  /// The same for a sender that cannot wait: what finds no room is dropped and counted.
  void offer();

  /// Ends the last record, and waits until all are applied, in derived streams too. Call it once.
  Task<proto::Ingested> finish();

 private:
  Worker& worker();
  Parcel pack(proto::Decoded decoded);

  Route route_;
  proto::Decoder decoder_;
  std::shared_ptr<Worker> worker_;
  proto::Ingested total_;
  Event room_;
  Event applied_;
  std::shared_ptr<Completion> completion_;
};

}  // namespace weir::daemon
