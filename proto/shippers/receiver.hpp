#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "proto/shippers/entry_writer.hpp"
#include "proto/shippers/inflater.hpp"

namespace weir::proto {

/// The server's side of one connection in a shipper's protocol. Where the bytes are split makes no
/// difference to the entries or the replies. One thread at a time.
///
/// Call `feed`, then `next` until it gives false, and so on.
class Receiver {
 public:
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;
  virtual ~Receiver() = default;

  void feed(std::string_view bytes) { buffer_ += bytes; }

  /// Does one turn's work. False if it needs more bytes to do any more. Throws an Error if the
  /// connection cannot go on; the entries and the reply so far stand, and only `end` may follow.
  bool next(Entries& out);
  /// No more bytes will come, and no more turns. Gives or counts what is left, and adds no reply.
  virtual void end(Entries& out);

  /// What to send once all the entries given so far are applied.
  std::string take_reply() { return std::exchange(reply_, {}); }
  /// Whether the sender is known to wait for acks, and so to send again what gets none.
  virtual bool is_acknowledging() const { return false; }
  /// What to send now and then meanwhile, if the protocol has such a thing.
  virtual std::string_view keep_alive() const { return {}; }

  /// Whether part of a frame has come, and the rest has not.
  bool is_inside_frame() const { return !unread().empty(); }
  /// The memory that it holds, or will after the next turn.
  virtual std::size_t wanted_bytes() const;

 protected:
  explicit Receiver(const ShipperLimits& limits) : limits_(limits), writer_(limits) {}

  /// Handles one frame or entry. False if it needs more bytes.
  virtual bool step(Entries& out) = 0;
  /// Counts the frame that was still arriving at the end, if there was one.
  virtual void end_frame(Entries& out);
  /// Gets the bytes that `inflate` was asked for, which last until `forget_inflated`.
  virtual void on_inflated(std::string_view /*bytes*/) {}
  /// Gets what went wrong with them instead.
  virtual void on_damaged(const Error& error, Entries& /*out*/) { throw error; }

  const ShipperLimits& limits() const { return limits_; }
  EntryWriter& writer() { return writer_; }
  void reply(std::string_view bytes) { reply_ += bytes; }

  /// Views of these last until `step` gives false.
  std::string_view unread() const { return std::string_view(buffer_).substr(read_bytes_); }
  void consume(std::size_t bytes) { read_bytes_ += bytes; }
  /// Throws `Limit` if a frame may not be that large.
  void check_frame_size(std::size_t bytes) const;

  /// Spends the turns that follow on decompressing.
  void inflate(Compression compression, std::string_view bytes);
  void forget_inflated() { std::string().swap(inflated_); }

 private:
  void inflate_some(Entries& out);
  void forfeit_whole_entries(Entries& out);

  ShipperLimits limits_;
  EntryWriter writer_;
  std::string buffer_;
  std::size_t read_bytes_ = 0;
  std::optional<Inflater> inflater_;
  std::string inflated_;
  std::string reply_;
  bool has_failed_ = false;
};

}  // namespace weir::proto
