#pragma once

#include <cstdint>

#include "proto/shippers/receiver.hpp"

namespace weir::proto {

/// Lumberjack version 2, which Filebeat and the other Beats speak. An event's JSON is the entry.
/// Each window is acknowledged by itself, with its last sequence number.
class BeatsReceiver final : public Receiver {
 public:
  explicit BeatsReceiver(const ShipperLimits& limits) : Receiver(limits) {}

  bool is_acknowledging() const override { return true; }
  std::string_view keep_alive() const override { return {"2A\0\0\0\0", 6}; }

 private:
  bool step(Entries& out) override;
  void on_inflated(std::string_view bytes) override;

  /// The size of the frame that the bytes start with, or zero if not all of it is there.
  std::size_t whole_frame_bytes(std::string_view bytes) const;
  void handle(std::string_view frame, Entries& out);

  /// What is left of the frames that came compressed.
  std::string_view inner_;
  std::uint64_t events_to_come_ = 0;
};

}  // namespace weir::proto
