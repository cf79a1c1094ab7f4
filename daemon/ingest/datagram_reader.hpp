#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "daemon/ingest/datagrams.hpp"
#include "daemon/ingest/inlet.hpp"
#include "proto/shippers/gelf_datagrams.hpp"

namespace weir::daemon {

/// Turns a socket's datagrams into records, as one inlet says. It belongs to one task.
class DatagramReader {
 public:
  /// The socket must outlive it.
  DatagramReader(const Socket& socket, std::shared_ptr<const Inlet> inlet);

  /// Reads and queues one batch, and counts any failure.
  void take_turn();
  /// Whether that left the socket empty.
  bool has_caught_up() const { return has_caught_up_; }
  /// When a turn is due even if nothing arrives.
  Deadline next_turn() const;

  /// Counts what is unfinished, and waits for the rest to be applied. Call it once.
  Task<> finish();

 private:
  void decode(std::size_t index, proto::Decoder& decoder);
  void add_entries();
  void expire_chunks(std::size_t most_bytes);

  const Socket& socket_;
  std::shared_ptr<const Inlet> inlet_;
  Intake intake_;
  Datagrams datagrams_;
  bool has_caught_up_ = true;

  /// Of the last datagram.
  std::string host_;
  bool is_admitted_ = false;

  proto::GelfDatagrams gelf_;
  proto::Entries entries_;
  MemoryLease chunks_lease_;
};

}  // namespace weir::daemon
