#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "daemon/ingest/inlet.hpp"
#include "daemon/net/link.hpp"

namespace weir::daemon {

/// One sender's connection, read no faster than its streams and the memory budget allow. It belongs
/// to one task. Whatever waits throws an Error if the connection must be given up.
class SenderConnection {
 public:
  /// The link and the inlet must outlive it.
  SenderConnection(Link& link, const Inlet& inlet);

  Intake& intake() { return intake_; }
  /// Sets what to write now and then while the sender is kept waiting.
  void keep_alive_with(std::string_view bytes) { keep_alive_ = bytes; }
  /// The sender waits for acks and retries, so it is hung up on rather than held back while
  /// storage fails: what it gave up waiting for would otherwise be read later, and count twice.
  void expect_retries() { retries_ = true; }
  /// Whether such a sender was held back before it was known for one, and has since stopped
  /// waiting. It will send its records again, so they must not be taken now.
  bool is_forsaken() const { return retries_ && has_awaited_storage_ && link_.peer_has_finished(); }

  /// Waits for bytes. False if the deadline came first. `is_half_sent` if the sender has begun
  /// something that it must finish in time.
  Task<bool> readable(bool is_half_sent, Deadline deadline = kNever);
  /// Waits until there is room to queue a turn's records, and to hold that many bytes.
  Task<> make_room(std::size_t bytes);
  /// Waits for room, and gives what has arrived, to be used before the task next waits.
  Task<std::string_view> read(std::size_t held_bytes);
  /// Says what is still held once the bytes have been used.
  void keep(std::size_t held_bytes);

  /// Writes it once all that is queued has been applied.
  Task<> acknowledge(std::string_view reply);

 private:
  Task<> wait_for_streams();
  Task<> wait_for_memory(std::size_t bytes);
  Task<> write(std::string_view bytes);
  Deadline next_keep_alive() const;

  Link& link_;
  const Inlet& inlet_;
  Intake intake_;
  Event turn_;
  FrameMemory::Hold hold_;
  std::string_view keep_alive_;
  bool retries_ = false;
  bool has_awaited_storage_ = false;

  /// What would be held had nothing been finished since the last read.
  std::size_t unfinished_bytes_ = 0;
  /// What was held when the sender last made headway, and how long it has been waited for since.
  std::size_t headway_bytes_ = 0;
  Clock::duration waited_{};
};

}  // namespace weir::daemon
