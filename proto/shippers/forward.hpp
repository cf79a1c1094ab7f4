#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "proto/shippers/forward_events.hpp"
#include "proto/shippers/forward_handshake.hpp"
#include "proto/shippers/json_text.hpp"
#include "proto/shippers/msgpack.hpp"
#include "proto/shippers/receiver.hpp"

namespace weir::proto {

/// Fluent Forward in all its modes, as MessagePack or JSON, and the bare events of Fluent Bit's
/// `tcp` output. No entry of a frame is given until all of the frame has come and is decompressed,
/// so one that is cut off and sent again counts once.
class ForwardReceiver final : public Receiver {
 public:
  /// With a shared key, there is a reply to send before anything is read.
  explicit ForwardReceiver(const ShipperLimits& limits, ForwardHandshake handshake = {});

  void end(Entries& out) override;
  bool is_acknowledging() const override { return is_acknowledging_; }
  std::size_t wanted_bytes() const override;

 private:
  struct Options;

  bool step(Entries& out) override;
  void on_inflated(std::string_view bytes) override { events_ = Unpacker(bytes); }
  void on_damaged(const Error& error, Entries& out) override;

  /// Empty if not all of it has come.
  std::string_view take_frame();
  void authenticate(std::string_view frame);
  void open_frame(std::string_view frame, Entries& out);
  void open_json_frame(std::string_view frame, Entries& out);
  void promise_ack(std::string ack);
  void close_frame();
  static Options options_in(Unpacker rest);

  /// Each reads a time and then a record.
  void add_event(Unpacker items, Entries& out);
  void add_json_event(JsonItems items, Entries& out);
  void add_next_event(Entries& out);

  /// Only until the client has proved itself.
  std::optional<ForwardHandshake> handshake_;
  FluentEvents converter_;
  bool is_acknowledging_ = false;

  // The frame that is arriving.
  PackedEnd packed_end_;
  JsonEnd json_end_;
  std::size_t json_seen_bytes_ = 0;

  // The frame that is being read.
  std::string_view tag_;
  Unpacker events_;
  std::optional<JsonItems> json_events_;
  std::string ack_;
};

}  // namespace weir::proto
